/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LOAD_GENERATOR_LOAD_H
#define LOAD_GENERATOR_LOAD_H

#include "../viewers/control.h"
#include "checker.h"

#define SECOND_NS	1000000000LL
#define MAX_TITLES	16
#define MAX_VIEWERS	1024

enum viewer_state { ABSENT, WATCHING, PAUSED, SCANNING };

/*
 * Each viewer has a place in a title that moves on with the clock. Short seeks
 * keep it near that, and so away from all others, with whom it would share reads.
 */
struct viewer {
	const struct title *title;
	__s64 offset_ns;
	int socket;		/* the server sends from it */
	enum viewer_state state;
	__u32 stream;
	__s64 next_action_ns;
	struct checker checker;
};

/* The server's own account of the streams that have ended. */
struct reported {
	__u64 late_packets;
	__u64 missed_blocks;
	__u64 stalls, shed_frames;
};

struct load {
	struct control control;
	int device;
	int socket;		/* all streams arrive here */
	__s64 opened_ns;
	__s64 longest_seek_ns;	/* from a viewer's place */
	__s64 longest_pause_ns;

	struct title titles[MAX_TITLES];
	int nr_titles;
	int nr_watching[MAX_TITLES];
	struct viewer viewers[MAX_VIEWERS];
	int nr_viewers;
	int nr_streams;
	struct viewer *by_port[65536];

	struct observed observed;
	struct reported reported;
	__u64 starts, refusals, buttons;
};

__s64 clock_ns(void);

void load_open(struct load *load, const char *array, __s64 spacing_ns);
void load_listen(struct load *load);

/* One more viewer asks for the title that has the fewest. */
void viewer_arrive(struct load *load);
void viewer_act(struct load *load, struct viewer *viewer);
void viewer_leave(struct load *load, struct viewer *viewer);

#endif /* LOAD_GENERATOR_LOAD_H */
