/* SPDX-License-Identifier: GPL-2.0 */
/* Decides whether an array can take a stream. */
#ifndef _SBVS_SCHED_ADMISSION_ADMISSION_H
#define _SBVS_SCHED_ADMISSION_ADMISSION_H

#include "sched/state/stream.h"

/* What is asked for. */
struct sbvs_request {
	struct sbvs_title *title;
	const struct sbvs_stream *stream;	/* NULL in a dry run */
	u32 rendition;
	struct sbvs_cursor cursor;
	u32 speed;
};

/* One decision, on the array's ledger or on a copy. */
struct sbvs_decision {
	const struct sbvs_request *request;
	const struct sbvs_feeder *feeder;
	struct sbvs_demand demand;
	struct sbvs_booking booking;	/* if it is admitted: where it would fit */

	/* These are zero but in a dry run. */
	u32 more;			/* further streams that it is for */
	u32 delay;
	bool only_delay;		/* the ledger is asked about no other */
	u32 nr_simulated;		/* streams like it that are supposed admitted */
	const u8 *simulated_due;
};

/* It draws on the array's own tallies. It may drop the lock. */
struct sbvs_demand sbvs_demand_for(const struct sbvs_request *request);

/*
 * The demand is charged already, and its tallies' limits are set. Returns the
 * cycle, counted from this one, in which the first block is to be due, or 0 for
 * as soon as may be. It books nothing.
 */
int sbvs_decide(struct sbvs_decision *decision, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_ADMISSION_ADMISSION_H */
