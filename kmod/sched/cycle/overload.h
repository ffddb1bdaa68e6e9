/* SPDX-License-Identifier: GPL-2.0 */
/* Cuts reads short when the disks cannot finish them within the cycle. */
#ifndef _SBVS_SCHED_CYCLE_OVERLOAD_H
#define _SBVS_SCHED_CYCLE_OVERLOAD_H

#include "sched/state/schedule.h"

/* Cuts the reads that wait for the next sweep, where they would not fit in the cycle. */
void sbvs_overload_shed(struct sbvs_schedule *schedule);

/* Then the same for those that best-effort streams have added, against the disks' budgets. */
void sbvs_overload_shed_best_effort(struct sbvs_schedule *schedule);

#endif /* _SBVS_SCHED_CYCLE_OVERLOAD_H */
