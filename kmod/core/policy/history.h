/* SPDX-License-Identifier: GPL-2.0 */
/* The service times that an array has measured, for the policies that go by them. */
#ifndef _SBVS_CORE_POLICY_HISTORY_H
#define _SBVS_CORE_POLICY_HISTORY_H

#include "../base.h"

/* Older cycles are forgotten, so that one stall does not hold admission down for good. */
#define SBVS_HISTORY_CYCLES 512

/* With fewer, a lull in variable-rate streams would pass for room. */
#define SBVS_TRUSTED_CYCLES 8

/* The service times that an array has measured. Zeroed at first. */
struct sbvs_history {
	struct {
		u32 nr_streams;
		u32 service_us;
	} cycles[SBVS_HISTORY_CYCLES];
	u32 latest;
};

/* Takes in a cycle: its running streams, and the longest that a disk was busy in it. */
void sbvs_history_add(struct sbvs_history *history, u32 nr_streams, u32 service_us);

/* Of the cycles that had one number of streams. All zero if there were none. */
struct sbvs_service {
	u32 mean_us;
	u32 deviation_us;
	u32 peak_us;
};

struct sbvs_service sbvs_history_service(const struct sbvs_history *history, u32 nr_streams);

/* How many of @nr_streams the history can speak for: the rest came too lately to be measured. */
u32 sbvs_history_covers(const struct sbvs_history *history, u32 nr_streams);

#endif /* _SBVS_CORE_POLICY_HISTORY_H */
