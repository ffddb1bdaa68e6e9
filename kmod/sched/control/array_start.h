/* SPDX-License-Identifier: GPL-2.0 */
/* Starts an array. */
#ifndef _SBVS_SCHED_CONTROL_ARRAY_START_H
#define _SBVS_SCHED_CONTROL_ARRAY_START_H

#include "sched/state/schedule.h"

/* Needs no lock. */
int sbvs_schedule_start(const struct sbvs_array_config *config, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_ARRAY_START_H */
