// SPDX-License-Identifier: GPL-2.0

#include "deferred.h"
#include "lib/workqueue.h"
#include "sched/state/stream.h"

/* Protects the list. A stream on it stays alive for as long as sbvs_lock is held. */
static DEFINE_SPINLOCK(news_lock);
static LIST_HEAD(news);

static struct sbvs_stream *next_stream(void)
{
	struct sbvs_playout *playout;

	spin_lock_bh(&news_lock);
	playout = list_first_entry_or_null(&news, struct sbvs_playout, news);
	if (playout)
		list_del_init(&playout->news);
	spin_unlock_bh(&news_lock);
	return playout ? container_of(playout, struct sbvs_stream, playout) : NULL;
}

static void read_news(struct work_struct *work)
{
	struct sbvs_stream *stream;

	do {
		mutex_lock(&sbvs_lock);
		stream = next_stream();
		if (stream)
			sbvs_stream_attend(stream);
		mutex_unlock(&sbvs_lock);
		cond_resched();
	} while (stream);
}

static DECLARE_WORK(news_work, read_news);

void sbvs_news_post(struct sbvs_playout *playout)
{
	spin_lock(&news_lock);
	if (list_empty(&playout->news))
		list_add_tail(&playout->news, &news);
	spin_unlock(&news_lock);
	queue_work(sbvs_wq, &news_work);
}

void sbvs_news_cancel(struct sbvs_playout *playout)
{
	spin_lock_bh(&news_lock);
	list_del_init(&playout->news);
	spin_unlock_bh(&news_lock);
}
