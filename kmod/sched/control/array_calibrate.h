/* SPDX-License-Identifier: GPL-2.0 */
/* Gives a running array new figures for its disks. */
#ifndef _SBVS_SCHED_CONTROL_ARRAY_CALIBRATE_H
#define _SBVS_SCHED_CONTROL_ARRAY_CALIBRATE_H

#include "sched/state/schedule.h"

/* Uses only the UUID and the models of @config, and overwrites the models. Needs no lock. */
int sbvs_schedule_calibrate(struct sbvs_array_config *config, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_ARRAY_CALIBRATE_H */
