/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses the blocks that are read for the streams. */
#ifndef _SBVS_SCHED_CYCLE_FEED_H
#define _SBVS_SCHED_CYCLE_FEED_H

#include "sched/state/stream.h"

/* At the start of a cycle: chooses its reads, for the disks' next sweeps. */
struct sbvs_workload sbvs_feed_cycle(struct sbvs_schedule *schedule);

/*
 * Gets a halted stream ready to start at @when: reads its first blocks, as far
 * as the slack allows, and books the rest. Returns when it can start.
 */
s64 sbvs_feed_cue(struct sbvs_stream *stream, s64 when);

#endif /* _SBVS_SCHED_CYCLE_FEED_H */
