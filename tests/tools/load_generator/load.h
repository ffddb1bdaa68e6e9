/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LOAD_GENERATOR_LOAD_H
#define LOAD_GENERATOR_LOAD_H

#include <netinet/in.h>
#include <stdio.h>

#include "../viewers/control.h"
#include "checker.h"

#define SECOND_NS	1000000000LL
#define MAX_TITLES	16
#define MAX_VIEWERS	1024
#define NO_POSITION	(-1)

struct load;

enum viewer_state { ABSENT, WATCHING, PAUSED, SCANNING };

struct viewer {
	const struct title *title;
	__s64 offset_ns;		/* of a gentle viewer's place in its title */
	struct sockaddr_in address;	/* its own, at the load's port */
	const struct protocol *protocol;
	bool loops;
	enum viewer_state state;
	__s64 next_action_ns;
	struct checker checker;

	/* The protocol's. */
	__u32 stream;
	FILE *connection;
	char session[64];
};

/* Takes a viewer to @state. A seek has a position, and a scan a scale. */
struct button {
	enum viewer_state state;
	__s64 position_us;
	int scale;
};

/* How a viewer talks to the server. */
struct protocol {
	/* Returns false if admission refused. */
	bool (*start)(struct load *load, struct viewer *viewer, __s64 position_us);
	/* Returns the sequence number of the next packet, if the stream plays on. */
	__u16 (*press)(struct load *load, struct viewer *viewer, const struct button *button);
	void (*stop)(struct load *load, struct viewer *viewer);
};

extern const struct protocol uapi_protocol, rtsp_protocol;

/* How viewers behave. */
struct audience {
	void (*arrive)(struct load *load);
	/* For a viewer whose time to act has come, and who waits for nothing. */
	void (*act)(struct load *load, struct viewer *viewer);
};

extern const struct audience gentle_audience, harsh_audience;

/* The server's own account of the streams that have ended, but for RTSP's. */
struct reported {
	__u64 late_packets;
	__u64 missed_blocks;
	__u64 stalls, shed_frames;
};

struct load {
	struct control control;
	int device;
	int socket;		/* all streams arrive here */
	in_port_t port, rtcp_port;
	int rtsp_port;		/* vsd's, or 0 */
	__s64 opened_ns;
	const struct audience *audience;

	struct title titles[MAX_TITLES];
	int nr_titles;
	int nr_watching[MAX_TITLES];
	struct viewer viewers[MAX_VIEWERS];
	int nr_viewers;
	int nr_streams;

	struct observed observed;
	struct reported reported;
	__u64 starts, rtsp_starts, refusals, buttons, rushes;
};

__s64 clock_ns(void);

void load_open(struct load *load, const char *array);
struct viewer *load_add_viewer(struct load *load);
void load_listen(struct load *load);

/* The audience has chosen the viewer's title, its protocol, and whether it loops. */
bool viewer_start(struct load *load, struct viewer *viewer, __s64 position_us);
void viewer_seek(struct load *load, struct viewer *viewer, __s64 position_us);
void viewer_pause(struct load *load, struct viewer *viewer, __s64 length_ns);
void viewer_resume(struct load *load, struct viewer *viewer);
/* Returns false if the viewer is too near an end of the title. */
bool viewer_scan(struct load *load, struct viewer *viewer);
void viewer_leave(struct load *load, struct viewer *viewer);
void viewer_step(struct load *load, struct viewer *viewer);

void gentle_prepare(struct load *load);
/* @seek_to_s is where every seek goes, or NO_POSITION. */
void harsh_prepare(struct load *load, const char *scenes_file, int seek_to_s);
void harsh_rush(struct load *load);

#endif /* LOAD_GENERATOR_LOAD_H */
