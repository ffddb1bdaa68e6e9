// SPDX-License-Identifier: GPL-2.0
/*
 * Takes down streams, titles and arrays. A stream points to its title, and a
 * title to its array's schedule, and neither counts a reference. So they go in
 * that order. Only the array's worker adds or removes any, so none comes back.
 *
 * Nothing here waits for a disk, a socket or a token under the lock. What may
 * still be in flight has a reference of its own: an skb to its pages, a read to
 * its block, and a job to its array.
 */

#include "array/assemble.h"
#include "sched/admission/account.h"
#include "sched/admission/quota.h"
#include "sched/admission/reserve.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/prefetch.h"
#include "sched/blocks/recovery.h"
#include "sched/cycle/cycle.h"
#include "sched/state/call.h"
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

	lockdep_assert_held(&title->schedule->lock);

	/* Only the pacer changes a stream without the lock. After this it never does again. */
	sbvs_paced_detach(&stream->playout.paced, &stream->playout.sender.address->slots);

	/* So nothing can queue the deferred work again. Its worker is the one that is here. */
	sbvs_deferred_cancel(&stream->playout.deferred);

	/* The counters are final now, and no block is being sent from. */
	sbvs_stream_freeze(stream);
	sbvs_totals_collect(stream);
	sbvs_prefetch_release_all(stream);
	sbvs_stream_unreserve(stream);
	sbvs_account_close_link(stream);
	sbvs_quota_remove_stream();

	/* The notice passes to the owner, and outlives the stream. */
	sbvs_stream_event(stream, SBVS_EVENT_STREAM_ENDED, "%s", phrases[outcome]);
	sbvs_stream_post_notice(stream, outcome, false);

	list_del(&stream->in_schedule);
	title->schedule->streams.count--;

	/* Blocks are cached for the streams that follow, and none is left. */
	if (!--title->nr_streams && !title->pin.blocks)
		sbvs_cache_evict_title(title);

	/* Only queries can still see it, under RCU. Its socket is given back at once. */
	xa_erase(&sbvs_streams, stream->id);
	sbvs_stream_free(stream);
}

static int stop_stream(struct sbvs_call *call)
{
	sbvs_stream_end(call->stream, SBVS_OUTCOME_STOPPED);
	return 0;
}

int sbvs_stream_stop(u32 id, struct sbvs_reason *reason)
{
	return sbvs_call_stream(&(struct sbvs_call){ stop_stream, reason }, id);
}

void sbvs_owner_close(struct sbvs_owner *owner)
{
	struct sbvs_reason unused;
	u32 id;

	/* One that has ended meanwhile has been untied too. */
	while ((id = sbvs_owner_first_stream(owner)))
		sbvs_stream_stop(id, &unused);
	/* No stream is left to post a notice, and no descriptor to start one. */
	sbvs_owner_destroy(owner);
}

/* Ends the streams of an array, or of one @title on it, and lets the cycles run in between. */
static void withdraw_streams(struct sbvs_schedule *schedule, const struct sbvs_title *title)
{
	struct sbvs_stream *stream, *next;

	list_for_each_entry_safe(stream, next, &schedule->streams.list, in_schedule) {
		if (!title || stream->title == title)
			sbvs_stream_end(stream, SBVS_OUTCOME_WITHDRAWN);
		sbvs_schedule_break(schedule);
	}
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

struct remove_call {
	struct sbvs_call call;
	bool force;
};

static int remove_title(struct sbvs_call *call)
{
	struct sbvs_title *title = call->title;

	if (title->nr_streams && !container_of(call, struct remove_call, call)->force)
		return sbvs_refuse(call->reason, -EBUSY, "the title is in use by %u stream%s",
				   title->nr_streams, title->nr_streams == 1 ? "" : "s");
	if (title->nr_streams)
		withdraw_streams(title->schedule, title);
	sbvs_event(title->schedule, sbvs_title_name(title), 0, SBVS_EVENT_TITLE_REMOVED,
		   "by request");
	destroy_title(title);
	return 0;
}

int sbvs_title_remove(const uuid_t *uuid, const char *name, bool force, struct sbvs_reason *reason)
{
	struct remove_call remove = { { remove_title, reason }, force };

	return sbvs_call_title(&remove.call, uuid, name);
}

static int empty_schedule(struct sbvs_call *call)
{
	bool force = container_of(call, struct remove_call, call)->force;
	struct sbvs_schedule *schedule = call->schedule;
	struct rb_root *titles = &schedule->titles.by_name;
	u32 nr_streams = schedule->streams.count;

	if (nr_streams && !force)
		return sbvs_refuse(call->reason, -EBUSY, "the array is in use by %u stream%s",
				   nr_streams, nr_streams == 1 ? "" : "s");
	/* This is the last step that can refuse. After it nobody gets the catalog lock. */
	if (!sbvs_writers_retire(&schedule->array->writers, force))
		return sbvs_refuse(call->reason, -EBUSY,
				   "the array is in use by a program that is changing its catalog");

	withdraw_streams(schedule, NULL);
	/* Their blocks' reads are cancelled while the disks are still open. */
	while (!RB_EMPTY_ROOT(titles)) {
		destroy_title(rb_entry(titles->rb_node, struct sbvs_title, by_name));
		cond_resched();
	}

	/* Calls that are still to come find it stopped, and add nothing to it. */
	sbvs_array_event(schedule, SBVS_EVENT_ARRAY_STOPPED, "by request");
	schedule->stopped = true;
	xa_erase(&sbvs_schedules, schedule->id);
	return 0;
}

int sbvs_schedule_stop(const uuid_t *uuid, bool force, struct sbvs_reason *reason)
{
	struct remove_call remove = { { empty_schedule, reason }, force };
	int err = sbvs_call_array(&remove.call, uuid);

	if (err)
		return err;
	/* The list's reference is ours now. The timer's work is waited for without the lock. */
	sbvs_cycle_destroy(remove.call.schedule);
	/* Whoever found it in a list has finished, or has a reference of their own. */
	synchronize_rcu_expedited();
	/* No sweep can start now. A disk that hangs is left to a worker, which keeps the array. */
	sbvs_array_close(remove.call.schedule->array);
	return 0;
}

void sbvs_schedule_stop_all(void)
{
	struct sbvs_schedule *schedule;
	struct sbvs_reason unused;
	unsigned long id;

	xa_for_each(&sbvs_schedules, id, schedule)
		sbvs_schedule_stop(&schedule->array->config.uuid, true, &unused);
}
