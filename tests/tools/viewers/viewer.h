/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VIEWERS_VIEWER_H
#define VIEWERS_VIEWER_H

#include "control.h"
#include "connection.h"

struct viewer {
	char name[32];
	unsigned int seed;
	bool tcp;
	int nr_actions;
	const struct title *titles;
	int nr_titles;

	__u64 packets;
	int refusals;

	struct control control;
	int device;
	__u32 stream;
	const struct title *title;
	struct status status;	/* as of the last reply */
	struct connection conn;
};

void *viewer_run(void *viewer);

#endif /* VIEWERS_VIEWER_H */
