/* SPDX-License-Identifier: GPL-2.0 */
/* A schedule is a running array, with what is on it and what it has promised. */
#ifndef _SBVS_SCHED_STATE_SCHEDULE_H
#define _SBVS_SCHED_STATE_SCHEDULE_H

#include <linux/hrtimer.h>
#include <linux/rbtree.h>
#include <linux/xarray.h>

#include "array/array.h"
#include "core/admission/correction.h"
#include "core/cycle/feed.h"
#include "core/policy/policy.h"
#include "lib/histogram.h"
#include "net/bandwidth.h"
#include "sched/deferred.h"

/* Of struct sbvs_schedule, by id. Like the lists of titles and streams, it is read under RCU. */
extern struct xarray sbvs_schedules;

/* The titles that are published on an array. */
struct sbvs_title_index {
	spinlock_t lock;		/* protects the tree, so that queries need no other */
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
	bool strict;
};

/* What an array's streams have booked of memory, of a link or of CPU time, and hold for it. */
struct sbvs_account {
	struct sbvs_tally tally;
	enum sbvs_amount kind;
	struct list_head node;
	u64 held;

	/* A link has these instead of @held. */
	struct sbvs_bandwidth_hold link;
	u32 nr_streams;
};

/* What admission has worked out of one of a title's renditions. */
struct sbvs_rendition {
	struct sbvs_needs needs;
	struct sbvs_profile profile;
};

/* What an array has promised, and what it goes by when it promises more. */
struct sbvs_admission {
	struct sbvs_settings settings;
	struct sbvs_ledger ledger;
	struct sbvs_disk_model models[SBVS_MAX_DISKS];	/* the ledger's, which may be strict */
	struct list_head accounts;
	struct sbvs_account *memory;
	struct sbvs_account *cpu;
	struct sbvs_correction corrections[SBVS_MAX_DISKS];
	struct sbvs_history history;
	struct sbvs_rendition scratch;	/* the worker's own, with the lock or without */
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
	struct sbvs_feeder feeder;	/* has the cycle's start */
	u64 planned_ns;		/* when the planning of this cycle's sweeps began */
	bool planning;
	bool running;		/* false while the array is idle */
	struct sbvs_workload workload;
	struct list_head held;	/* mirrored blocks whose copies are still to be chosen */

	/* Sets of disks. */
	u64 shedding;		/* their last sweep was cut */
	u64 strained;		/* it was cut, or it overran by more than the kept time */

	struct sbvs_histogram service_times[SBVS_MAX_DISKS];
};

/* What events have reported of a disk so far. */
struct sbvs_disk_reported {
	u64 repairs;
	const char *failure;
};

/* It lasts as long as its array's structure, whose references count for both. */
struct sbvs_schedule {
	struct sbvs_array *array;
	u32 id;

	/*
	 * Protects the rest, and the array's titles, streams and recoveries, but for the
	 * streams' playouts. Every cycle needs it, so only workers take it, and never
	 * across a wait for a disk, a socket, a token or memory. Functions in sched/
	 * expect it to be held unless they say otherwise. Queries read single values
	 * without it.
	 */
	struct mutex lock;
	struct sbvs_worker worker;
	bool stopped;
	struct list_head recoveries;
	struct sbvs_title_index titles;
	struct sbvs_stream_list streams;
	struct sbvs_admission admission;
	struct sbvs_cycle cycle;
	struct sbvs_disk_reported reported[SBVS_MAX_DISKS];
};

/* Under RCU. */
struct sbvs_schedule *sbvs_schedule_find(const uuid_t *uuid, struct sbvs_reason *reason);
/* Returns a reference to a running array. Needs no lock. */
struct sbvs_array *sbvs_schedule_get_array(const uuid_t *uuid, struct sbvs_reason *reason);

/*
 * The array's worker may drop the lock for anything slow. Cycles run meanwhile,
 * but no title or stream comes or goes, since that is the worker's own job.
 */
static inline void sbvs_schedule_step_aside(struct sbvs_schedule *schedule)
{
	mutex_unlock(&schedule->lock);
}

static inline void sbvs_schedule_step_back(struct sbvs_schedule *schedule)
{
	cond_resched();
	mutex_lock(&schedule->lock);
}

/* Lets a waiting cycle run. */
static inline void sbvs_schedule_break(struct sbvs_schedule *schedule)
{
	sbvs_schedule_step_aside(schedule);
	sbvs_schedule_step_back(schedule);
}

/* The part of each of a disk's cycles that is promised to no stream. */
static inline u32 sbvs_kept_of(const struct sbvs_schedule *schedule, u32 disk)
{
	const struct sbvs_array_config *config = &schedule->array->config;

	return sbvs_kept_us(&config->models[disk], config->cycle_us,
			    schedule->admission.settings.keep_percent);
}

#endif /* _SBVS_SCHED_STATE_SCHEDULE_H */
