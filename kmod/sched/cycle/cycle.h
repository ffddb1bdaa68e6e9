/* SPDX-License-Identifier: GPL-2.0 */
/* Runs an array's I/O cycle. */
#ifndef _SBVS_SCHED_CYCLE_CYCLE_H
#define _SBVS_SCHED_CYCLE_CYCLE_H

#include "sched/state/schedule.h"

/* These two are called without the lock, while the schedule is unlisted. */
void sbvs_cycle_init(struct sbvs_schedule *schedule);
void sbvs_cycle_destroy(struct sbvs_schedule *schedule);

/* Makes the schedule's cycle the present one, starting it if the array was idle. */
void sbvs_cycle_update(struct sbvs_schedule *schedule);

/* Since the schedule's cycle began. It exceeds the cycle's length when the next is due. */
static inline s64 sbvs_cycle_passed_ns(const struct sbvs_schedule *schedule)
{
	return ktime_get() - schedule->cycle.feeder.start_ns;
}

/* Starts the histogram of a member's cycles afresh. */
void sbvs_cycle_reset_times(struct sbvs_schedule *schedule, u32 disk);

#endif /* _SBVS_SCHED_CYCLE_CYCLE_H */
