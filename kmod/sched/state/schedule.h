/* SPDX-License-Identifier: GPL-2.0 */
/* A schedule is a running array, with what is on it and what it has promised. */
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

/* The titles that are published on an array. */
struct sbvs_title_index {
	struct rb_root by_name;
	u32 count;
};

/* The streams that play from an array. */
struct sbvs_stream_list {
	struct list_head list;		/* oldest first */
	u32 count;
	u32 nr_best_effort;
};

struct sbvs_settings {
	u32 policy;		/* enum sbvs_policy */
	u32 parameter;
	u32 keep_percent;
	bool delayed;
	bool shedding;
};

/* What an array has promised, and what it goes by when it promises more. */
struct sbvs_admission {
	struct sbvs_settings settings;
	struct sbvs_ledger ledger;
	struct sbvs_correction corrections[SBVS_MAX_DISKS];
	struct sbvs_history history;
};

/* What one cycle's sweeps are for. */
struct sbvs_workload {
	u32 nr_streams;
	u32 nr_blocks;
};

/* An array's timer, and the I/O cycle that it is in. */
struct sbvs_cycle {
	struct hrtimer timer;
	struct work_struct timer_work;
	s64 length_ns;
	s64 start_ns;
	u64 planned_ns;		/* when the planning of this cycle's sweeps began */
	bool planning;
	bool running;		/* false while the array is idle */
	struct sbvs_workload workload;

	/* Sets of disks. */
	u64 shedding;		/* their last sweep was cut */
	u64 strained;		/* it was cut, or it overran */

	struct sbvs_histogram service_times[SBVS_MAX_DISKS];
};

/* What events have reported of a disk so far. */
struct sbvs_disk_reported {
	u64 repairs;
	const char *failure;
};

struct sbvs_schedule {
	struct sbvs_array *array;
	u32 id;
	struct sbvs_title_index titles;
	struct sbvs_stream_list streams;
	struct sbvs_admission admission;
	struct sbvs_cycle cycle;
	struct sbvs_disk_reported reported[SBVS_MAX_DISKS];
};

struct sbvs_schedule *sbvs_schedule_find(const uuid_t *uuid, struct sbvs_reason *reason);

/* Returns a reference to a running array. Takes sbvs_lock. */
struct sbvs_array *sbvs_schedule_get_array(const uuid_t *uuid, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_STATE_SCHEDULE_H */
