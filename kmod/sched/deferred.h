/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Work that needs an array's lock is queued for that array's worker. A pacer
 * cannot wait for the lock, and a program must not hold it, since it might be
 * throttled there. Unlike a work_struct, an item can be cancelled and freed by a
 * holder of that lock.
 */
#ifndef _SBVS_SCHED_DEFERRED_H
#define _SBVS_SCHED_DEFERRED_H

#include <linux/mutex.h>
#include <linux/workqueue.h>

/* Its items run one after another, even if one drops @lock for a while. */
struct sbvs_worker {
	struct mutex *lock;		/* its array's */
	spinlock_t items_lock;		/* protects the two lists */
	struct list_head urgent;	/* the pacers' items, which go before any crowd of calls */
	struct list_head calls;
	struct work_struct work;
};

struct sbvs_deferred;

/* Called under the worker's lock. It may free @item. */
typedef void sbvs_deferred_func_t(struct sbvs_deferred *item);

struct sbvs_deferred {
	struct list_head node;
	struct sbvs_worker *worker;	/* set before it is first queued */
	sbvs_deferred_func_t *func;
	bool is_call;
};

void sbvs_worker_init(struct sbvs_worker *worker, struct mutex *lock);
/* Once nothing is queued. */
void sbvs_worker_destroy(struct sbvs_worker *worker);

static inline void sbvs_deferred_init(struct sbvs_deferred *item, sbvs_deferred_func_t *func)
{
	INIT_LIST_HEAD(&item->node);
	item->func = func;
}

/* Has @item run soon, unless it is queued already. */
void sbvs_deferred_queue(struct sbvs_deferred *item);
/* From another item, for one that nothing will queue again. It will not run afterwards. */
void sbvs_deferred_cancel(struct sbvs_deferred *item);

#endif /* _SBVS_SCHED_DEFERRED_H */
