/* SPDX-License-Identifier: GPL-2.0 */
/* The scheduler's one lock. */
#ifndef _SBVS_SCHED_LOCK_H
#define _SBVS_SCHED_LOCK_H

#include <linux/mutex.h>
#include <linux/sched.h>

/*
 * Protects all of sched/ except a stream's playout and the list of deferred work:
 * schedules, titles, streams, owners, the cache, recoveries, ledgers and totals.
 * Every cycle needs it, so it is never held across a wait for a disk, a socket, a
 * token or user memory. Functions in sched/ expect it to be held unless they say
 * otherwise.
 */
extern struct mutex sbvs_lock;

/* Lets a waiting cycle run. For long walks by id, which survive whatever changes meanwhile. */
void sbvs_lock_break(void);

#endif /* _SBVS_SCHED_LOCK_H */
