/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_STATE_SCHEDULE_H
#define _SBVS_SCHED_STATE_SCHEDULE_H

#include <linux/hrtimer.h>
#include <linux/rbtree.h>
#include <linux/xarray.h>

#include "array/array.h"
#include "core/admission/correction.h"
#include "core/policy/policy.h"
#include "lib/histogram.h"
#include "sched/lock.h"

/* Of struct sbvs_schedule, by id. */
extern struct xarray sbvs_schedules;

struct sbvs_settings {
	u32 policy;		/* enum sbvs_policy */
	u32 parameter;
	u32 keep_percent;
	bool delayed;
	bool shedding;
};

/* What events have told of a disk so far. */
struct sbvs_disk_reported {
	u64 repairs;
	const char *failure;
};

/* What one cycle's sweep is for. */
struct sbvs_workload {
	u32 nr_streams;
	u32 nr_blocks;
};

/* A running array, with what is on it and what it has promised. */
struct sbvs_schedule {
	struct sbvs_array *array;
	u32 id;
	struct rb_root titles;
	u32 nr_titles;
	struct list_head streams;
	u32 nr_streams;
	u32 nr_best_effort;
	struct sbvs_disk_reported reported[SBVS_MAX_DISKS];

	struct sbvs_settings settings;
	struct sbvs_ledger ledger;
	struct sbvs_correction corrections[SBVS_MAX_DISKS];
	struct sbvs_history history;
	struct sbvs_workload workload;
	struct sbvs_histogram cycle_times[SBVS_MAX_DISKS];

	/* Sets of disks. */
	u64 shedding;		/* their last sweep was cut */
	u64 strained;		/* it was cut, or it overran */

	s64 cycle_ns;
	s64 cycle_start;
	u64 planned_ns;		/* when the planning of this cycle's sweeps began */
	bool planning;
	bool cycling;
	struct hrtimer timer;
	struct work_struct timer_work;
};

struct sbvs_schedule *sbvs_schedule_find(const uuid_t *uuid, struct sbvs_reason *reason);

/* Returns a reference to a running array. Takes sbvs_lock. */
struct sbvs_array *sbvs_schedule_get_array(const uuid_t *uuid, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_STATE_SCHEDULE_H */
