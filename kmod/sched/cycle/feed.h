/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses the blocks that are read for the streams. */
#ifndef _SBVS_SCHED_CYCLE_FEED_H
#define _SBVS_SCHED_CYCLE_FEED_H

#include "sched/state/stream.h"

/* At the start of a cycle: chooses its reads, for the disks' next sweeps. */
struct sbvs_workload sbvs_feed_cycle(struct sbvs_schedule *schedule);

#endif /* _SBVS_SCHED_CYCLE_FEED_H */
