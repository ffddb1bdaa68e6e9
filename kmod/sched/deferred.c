// SPDX-License-Identifier: GPL-2.0

#include "deferred.h"
#include "lib/workqueue.h"
#include "sched/state/stream.h"

/* Protects the list. A stream on it stays alive for as long as sbvs_lock is held. */
static DEFINE_SPINLOCK(deferred_lock);
static LIST_HEAD(deferred);

static struct sbvs_stream *next_stream(void)
{
	struct sbvs_playout *playout;

	spin_lock_bh(&deferred_lock);
	playout = list_first_entry_or_null(&deferred, struct sbvs_playout, deferred);
	if (playout)
		list_del_init(&playout->deferred);
	spin_unlock_bh(&deferred_lock);
	return playout ? container_of(playout, struct sbvs_stream, playout) : NULL;
}

static void run_deferred(struct work_struct *work)
{
	struct sbvs_stream *stream;

	do {
		mutex_lock(&sbvs_lock);
		stream = next_stream();
		if (stream)
			sbvs_stream_work(stream);
		mutex_unlock(&sbvs_lock);
		cond_resched();
	} while (stream);
}

static DECLARE_WORK(deferred_work, run_deferred);

void sbvs_deferred_queue(struct sbvs_playout *playout)
{
	spin_lock(&deferred_lock);
	if (list_empty(&playout->deferred))
		list_add_tail(&playout->deferred, &deferred);
	spin_unlock(&deferred_lock);
	queue_work(sbvs_wq, &deferred_work);
}

void sbvs_deferred_cancel(struct sbvs_playout *playout)
{
	spin_lock_bh(&deferred_lock);
	list_del_init(&playout->deferred);
	spin_unlock_bh(&deferred_lock);
}
