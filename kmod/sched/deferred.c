// SPDX-License-Identifier: GPL-2.0
/* Runs an array's deferred work, one item for each time that it takes the lock. */

#include <linux/sched.h>

#include "deferred.h"
#include "lib/workqueue.h"

/* Stalling streams can queue items without end, and it takes a call to stop them. */
#define URGENT_IN_A_ROW 4

static struct sbvs_deferred *take_next(struct sbvs_worker *worker, bool call_first)
{
	struct sbvs_deferred *urgent, *call, *item;

	spin_lock_bh(&worker->items_lock);
	urgent = list_first_entry_or_null(&worker->urgent, struct sbvs_deferred, node);
	call = list_first_entry_or_null(&worker->calls, struct sbvs_deferred, node);
	item = call_first ? call ?: urgent : urgent ?: call;
	if (item)
		list_del_init(&item->node);
	spin_unlock_bh(&worker->items_lock);
	return item;
}

static void run_items(struct work_struct *work)
{
	struct sbvs_worker *worker = container_of(work, struct sbvs_worker, work);
	struct sbvs_deferred *item;
	unsigned int in_a_row = 0;

	while ((item = take_next(worker, in_a_row >= URGENT_IN_A_ROW))) {
		in_a_row = item->is_call ? 0 : in_a_row + 1;
		mutex_lock(worker->lock);
		item->func(item);
		mutex_unlock(worker->lock);
		cond_resched();
	}
}

void sbvs_worker_init(struct sbvs_worker *worker, struct mutex *lock)
{
	worker->lock = lock;
	spin_lock_init(&worker->items_lock);
	INIT_LIST_HEAD(&worker->urgent);
	INIT_LIST_HEAD(&worker->calls);
	INIT_WORK(&worker->work, run_items);
}

void sbvs_worker_destroy(struct sbvs_worker *worker)
{
	cancel_work_sync(&worker->work);
}

void sbvs_deferred_queue(struct sbvs_deferred *item)
{
	struct sbvs_worker *worker = item->worker;

	spin_lock_bh(&worker->items_lock);
	if (list_empty(&item->node))
		list_add_tail(&item->node, item->is_call ? &worker->calls : &worker->urgent);
	spin_unlock_bh(&worker->items_lock);
	queue_work(sbvs_wq, &worker->work);
}

void sbvs_deferred_cancel(struct sbvs_deferred *item)
{
	spin_lock_bh(&item->worker->items_lock);
	list_del_init(&item->node);
	spin_unlock_bh(&item->worker->items_lock);
}
