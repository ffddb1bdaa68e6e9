/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_SCHEDULE_H
#define _SBVS_SCHED_SCHEDULE_H

#include <linux/hrtimer.h>
#include <linux/rbtree.h>
#include <linux/xarray.h>

#include "array/array.h"

/*
 * Protects all of sched/ except a stream's playout and the news: schedules,
 * titles, streams, owners, the cache and the ledgers. Every cycle needs it, so
 * it is never held across a wait for a disk, a socket or user memory. Functions
 * in sched/ expect it to be held unless they say otherwise.
 */
extern struct mutex sbvs_lock;

/* Of struct sbvs_schedule, by id. */
extern struct xarray sbvs_schedules;

/* A running array, with what is on it and what it has promised. */
struct sbvs_schedule {
	struct sbvs_array *array;
	u32 id;
	struct rb_root titles;
	u32 nr_titles;
	struct list_head streams;
	u32 nr_streams;
	struct sbvs_ledger ledger;

	s64 cycle_ns;
	s64 cycle_start;
	u32 row;		/* the ledger's, for the present cycle */
	bool cycling;
	struct hrtimer timer;
	struct work_struct tick;
};

/* These three take sbvs_lock, and wait for disks without it. */
int sbvs_schedule_start(const struct sbvs_array_config *config, struct sbvs_why *why);
int sbvs_schedule_stop(const uuid_t *uuid, bool force, struct sbvs_why *why);
void sbvs_schedule_stop_all(void);

struct sbvs_schedule *sbvs_schedule_find(const uuid_t *uuid, struct sbvs_why *why);

#endif /* _SBVS_SCHED_SCHEDULE_H */
