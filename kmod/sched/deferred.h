/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A pacer cannot take sbvs_lock, so it queues work that needs the lock for a
 * worker. Unlike a work_struct, an item can be cancelled and freed by a holder
 * of that lock.
 */
#ifndef _SBVS_SCHED_DEFERRED_H
#define _SBVS_SCHED_DEFERRED_H

#include <linux/list.h>

struct sbvs_deferred;

/* Called under sbvs_lock. It may free @item. */
typedef void sbvs_deferred_func_t(struct sbvs_deferred *item);

struct sbvs_deferred {
	struct list_head node;	/* under the lock in deferred.c */
	sbvs_deferred_func_t *func;
};

static inline void sbvs_deferred_init(struct sbvs_deferred *item, sbvs_deferred_func_t *func)
{
	INIT_LIST_HEAD(&item->node);
	item->func = func;
}

/* Has @item run soon, unless it is queued already. The caller has disabled bottom halves. */
void sbvs_deferred_queue(struct sbvs_deferred *item);

/* Under sbvs_lock, for an item that nothing will queue again. It will not run afterwards. */
void sbvs_deferred_cancel(struct sbvs_deferred *item);

#endif /* _SBVS_SCHED_DEFERRED_H */
