/* SPDX-License-Identifier: GPL-2.0 */
/* Adds a disk to a running array, or replaces one. */
#ifndef _SBVS_SCHED_CONTROL_ARRAY_DISKS_H
#define _SBVS_SCHED_CONTROL_ARRAY_DISKS_H

#include "sched/state/schedule.h"

/* These need no lock. */
int sbvs_schedule_add_disk(const uuid_t *uuid, dev_t dev, const struct sbvs_disk_model *model,
			   struct sbvs_reason *reason);
int sbvs_schedule_replace_disk(const uuid_t *uuid, u32 number, dev_t dev,
			       struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_ARRAY_DISKS_H */
