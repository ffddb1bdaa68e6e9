// SPDX-License-Identifier: GPL-2.0
/* Runs the pacers' deferred work, one item for each time that it takes sbvs_lock. */

#include <linux/spinlock.h>

#include "deferred.h"
#include "lib/workqueue.h"
#include "lock.h"

/* Protects the list. An item that is taken off it stays alive while sbvs_lock is held. */
static DEFINE_SPINLOCK(deferred_lock);
static LIST_HEAD(deferred);

static struct sbvs_deferred *take_next(void)
{
	struct sbvs_deferred *item;

	spin_lock_bh(&deferred_lock);
	item = list_first_entry_or_null(&deferred, struct sbvs_deferred, node);
	if (item)
		list_del_init(&item->node);
	spin_unlock_bh(&deferred_lock);
	return item;
}

static void run_deferred(struct work_struct *work)
{
	struct sbvs_deferred *item;

	do {
		mutex_lock(&sbvs_lock);
		item = take_next();
		if (item)
			item->func(item);
		mutex_unlock(&sbvs_lock);
		cond_resched();
	} while (item);
}

static DECLARE_WORK(deferred_work, run_deferred);

void sbvs_deferred_queue(struct sbvs_deferred *item)
{
	spin_lock(&deferred_lock);
	if (list_empty(&item->node))
		list_add_tail(&item->node, &deferred);
	spin_unlock(&deferred_lock);
	queue_work(sbvs_wq, &deferred_work);
}

void sbvs_deferred_cancel(struct sbvs_deferred *item)
{
	spin_lock_bh(&deferred_lock);
	list_del_init(&item->node);
	spin_unlock_bh(&deferred_lock);
}
