/* SPDX-License-Identifier: GPL-2.0 */
/* The counters of the whole server. */
#ifndef _SBVS_SCHED_STATE_TOTALS_H
#define _SBVS_SCHED_STATE_TOTALS_H

#include "stream.h"

/* Of all streams since the module was loaded. */
struct sbvs_totals {
	struct sbvs_counters counters;
	u64 plays;
	u64 refusals[SBVS_RESOURCE_MAX + 1];
	u32 census[SBVS_STATE_FINISHED + 1];	/* the streams that are in each state now */
	u32 nr_queued;
};

void sbvs_totals_count_play(void);
void sbvs_totals_count_refusal(const struct sbvs_reason *reason);

/* Adds what @stream has done since this was last called for it. Returns its status. */
struct sbvs_stream_status sbvs_totals_collect(struct sbvs_stream *stream);

/* Needs no lock. */
void sbvs_totals_read(struct sbvs_totals *copy);

#endif /* _SBVS_SCHED_STATE_TOTALS_H */
