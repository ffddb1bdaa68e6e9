// SPDX-License-Identifier: GPL-2.0
/*
 * Takes down streams, titles and arrays. A stream points to its title, and a
 * title to its array's schedule, and neither counts a reference. So they go in
 * that order, and each is emptied and unlisted without a break in sbvs_lock.
 *
 * Nothing here waits for a disk, a socket or a token under that lock. What may
 * still be in flight has a reference of its own: an skb to its pages, a read to
 * its block, and a job to its array.
 */

#include <linux/slab.h>

#include "array/assemble.h"
#include "sched/admission/admission.h"
#include "sched/admission/budget.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/prefetch.h"
#include "sched/blocks/recovery.h"
#include "sched/cycle/cycle.h"
#include "sched/state/totals.h"
#include "teardown.h"
#include "title_pin.h"

void sbvs_stream_end(struct sbvs_stream *stream, enum sbvs_outcome outcome)
{
	static const char *const phrases[] = {
		[SBVS_OUTCOME_FINISHED] = "it played to its end",
		[SBVS_OUTCOME_STOPPED] = "it was stopped",
		[SBVS_OUTCOME_WITHDRAWN] = "its title or its array went away",
		[SBVS_OUTCOME_DISCONNECTED] = "its connection broke",
	};
	struct sbvs_title *title = stream->title;

	lockdep_assert_held(&sbvs_lock);

	/* Only the pacer uses a stream without sbvs_lock. After this it never does again. */
	sbvs_paced_detach(&stream->playout.paced);

	/* So nothing can queue the deferred work again. Its worker needs the lock that we hold. */
	sbvs_deferred_cancel(&stream->playout.deferred);

	/* The counters are final now, and no block is being sent from. */
	sbvs_totals_collect(stream);
	sbvs_prefetch_release_all(stream);
	sbvs_reservation_release(&stream->reservation, title);

	/* The notice passes to the owner, and outlives the stream. */
	sbvs_stream_event(stream, SBVS_EVENT_STREAM_ENDED, "%s", phrases[outcome]);
	sbvs_stream_post_notice(stream, outcome, false);

	if (stream->owner)
		list_del(&stream->in_owner);
	list_del(&stream->in_schedule);
	title->schedule->streams.count--;

	/* Blocks are cached for the streams that follow, and none is left. */
	if (!--title->nr_streams && !title->pin.blocks)
		sbvs_cache_evict_title(title);

	/* Nothing else can find it. Freeing it gives back its socket and its bandwidth. */
	xa_erase(&sbvs_streams, stream->id);
	sbvs_stream_free(stream);
}

void sbvs_owner_close(struct sbvs_owner *owner)
{
	struct sbvs_stream *stream;

	/* One at a time, so that thousands of them do not hold up a cycle. */
	do {
		mutex_lock(&sbvs_lock);
		stream = list_first_entry_or_null(&owner->streams, struct sbvs_stream, in_owner);
		if (stream)
			sbvs_stream_end(stream, SBVS_OUTCOME_STOPPED);
		mutex_unlock(&sbvs_lock);
		cond_resched();
	} while (stream);

	/* No stream is left to post a notice, and no descriptor to start one. */
	sbvs_owner_destroy(owner);
}

/*
 * Ends the streams of an array, or of one @title on it, and lets the cycles run
 * in between. More may start meanwhile, so the caller ends those few afterwards.
 */
static void withdraw_streams(const uuid_t *uuid, const char *title)
{
	struct sbvs_stream *stream;
	unsigned long id;

	mutex_lock(&sbvs_lock);
	xa_for_each(&sbvs_streams, id, stream) {
		cond_resched();
		if (!uuid_equal(&stream->title->schedule->array->config.uuid, uuid) ||
		    (title && strcmp(stream->title->name, title)))
			continue;
		sbvs_stream_end(stream, SBVS_OUTCOME_WITHDRAWN);
		sbvs_lock_break();
	}
	mutex_unlock(&sbvs_lock);
}

/* The title has no streams, so only its pin and recoveries can still use its blocks. */
static void destroy_title(struct sbvs_title *title)
{
	struct sbvs_reason unused;

	/* Only a stream could make this fail. */
	sbvs_unpin(title, &unused);

	/* Recoveries give back the blocks that they borrowed, and finish without the title. */
	sbvs_recovery_detach(title);

	/* No block has a user now, so this empties the cache. */
	sbvs_cache_evict_title(title);

	sbvs_title_unpublish(title);
	sbvs_title_free(title);
}

static int remove_locked(struct sbvs_title *title, bool force, struct sbvs_reason *reason)
{
	struct sbvs_stream *stream, *next;

	if (title->nr_streams && !force)
		return sbvs_refuse(reason, -EBUSY, "the title is in use by %u stream%s",
				   title->nr_streams, title->nr_streams == 1 ? "" : "s");

	list_for_each_entry_safe(stream, next, &title->schedule->streams.list, in_schedule) {
		if (stream->title == title)
			sbvs_stream_end(stream, SBVS_OUTCOME_WITHDRAWN);
		cond_resched();
	}
	sbvs_event(title->schedule, title->name, 0, SBVS_EVENT_TITLE_REMOVED, "by request");
	destroy_title(title);
	return 0;
}

int sbvs_title_remove(const uuid_t *uuid, const char *name, bool force, struct sbvs_reason *reason)
{
	struct sbvs_title *title;
	int err;

	if (force)
		withdraw_streams(uuid, name);

	mutex_lock(&sbvs_lock);
	title = sbvs_title_find(uuid, name, reason);
	err = PTR_ERR_OR_ZERO(title) ?: remove_locked(title, force, reason);
	mutex_unlock(&sbvs_lock);
	return err;
}

void sbvs_schedule_destroy(struct sbvs_schedule *schedule)
{
	/* The timer's work takes sbvs_lock, so it can be waited for only without that. */
	sbvs_cycle_destroy(schedule);

	/* No sweep can start now. A disk that hangs is left to a worker, which keeps the array. */
	sbvs_array_close(schedule->array);

	sbvs_budget_destroy(schedule);
	kvfree(schedule);
}

static int stop_locked(struct sbvs_schedule *schedule, bool force, struct sbvs_reason *reason)
{
	struct rb_root *titles = &schedule->titles.by_name;
	u32 nr_streams = schedule->streams.count;
	struct sbvs_stream *stream, *next;

	if (nr_streams && !force)
		return sbvs_refuse(reason, -EBUSY, "the array is in use by %u stream%s", nr_streams,
				   nr_streams == 1 ? "" : "s");

	/* This is the last step that can refuse. After it nobody gets the catalog lock. */
	if (!sbvs_array_retire(schedule->array, force))
		return sbvs_refuse(reason, -EBUSY,
				   "the array is in use by a program that is changing its catalog");

	list_for_each_entry_safe(stream, next, &schedule->streams.list, in_schedule)
		sbvs_stream_end(stream, SBVS_OUTCOME_WITHDRAWN);

	/* Their blocks' reads are cancelled while the disks are still open. */
	while (!RB_EMPTY_ROOT(titles)) {
		destroy_title(rb_entry(titles->rb_node, struct sbvs_title, by_name));
		cond_resched();
	}

	/* Once it is unlisted, no title, stream or disk can be added to it. */
	sbvs_array_event(schedule, SBVS_EVENT_ARRAY_STOPPED, "by request");
	xa_erase(&sbvs_schedules, schedule->id);
	return 0;
}

int sbvs_schedule_stop(const uuid_t *uuid, bool force, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule;
	int err;

	if (force)
		withdraw_streams(uuid, NULL);

	mutex_lock(&sbvs_lock);
	schedule = sbvs_schedule_find(uuid, reason);
	err = schedule ? stop_locked(schedule, force, reason) : -ENODEV;
	mutex_unlock(&sbvs_lock);

	if (!err)
		sbvs_schedule_destroy(schedule);
	return err;
}

void sbvs_schedule_stop_all(void)
{
	struct sbvs_schedule *schedule;
	struct sbvs_reason unused;
	unsigned long id;

	xa_for_each(&sbvs_schedules, id, schedule)
		sbvs_schedule_stop(&schedule->array->config.uuid, true, &unused);
}
