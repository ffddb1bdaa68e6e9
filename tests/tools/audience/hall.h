/* SPDX-License-Identifier: GPL-2.0 */
#ifndef AUDIENCE_HALL_H
#define AUDIENCE_HALL_H

#include "../viewers/control.h"
#include "judge.h"

#define SECOND_NS	1000000000LL
#define MAX_TITLES	16
#define MAX_SEATS	1024

enum posture { EMPTY, WATCHING, PAUSED, SCANNING };

/*
 * A seat is a place in a title that moves on with the clock. Its viewer stays
 * near it, and so away from all others, with whom it would share reads.
 */
struct seat {
	const struct title *title;
	__s64 offset_ns;
	int socket;		/* the server sends from it */
	enum posture posture;
	__u32 stream;
	__s64 next_action_ns;
	struct judge judge;
};

/* The server's own account of the streams that have ended. */
struct confession {
	__u64 late_packets;
	__u64 missed_blocks;
	__u64 stalls, shed_frames;
};

struct hall {
	struct control control;
	int device;
	int socket;		/* all streams arrive here */
	__s64 opened_ns;

	struct title titles[MAX_TITLES];
	int nr_titles;
	int nr_watching[MAX_TITLES];
	struct seat seats[MAX_SEATS];
	int nr_seats;
	int nr_streams;
	struct seat *by_port[65536];

	struct verdict verdict;
	struct confession confession;
	__u64 starts, refusals, buttons;
};

__s64 clock_ns(void);

void hall_open(struct hall *hall, const char *array, __s64 spacing_ns);
void hall_listen(struct hall *hall);

/* One more viewer asks for the title that has the fewest. */
void viewer_arrive(struct hall *hall);
void viewer_act(struct hall *hall, struct seat *seat);
void viewer_leave(struct hall *hall, struct seat *seat);

#endif /* AUDIENCE_HALL_H */
