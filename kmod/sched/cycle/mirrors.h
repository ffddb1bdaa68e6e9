/* SPDX-License-Identifier: GPL-2.0 */
/* Shares a sweep's mirrored reads out among the disks. */
#ifndef _SBVS_SCHED_CYCLE_MIRRORS_H
#define _SBVS_SCHED_CYCLE_MIRRORS_H

#include "sched/state/schedule.h"

/* Submits the cycle's held blocks, but for those that must and can wait for the next sweep. */
void sbvs_mirrors_submit(struct sbvs_schedule *schedule);

#endif /* _SBVS_SCHED_CYCLE_MIRRORS_H */
