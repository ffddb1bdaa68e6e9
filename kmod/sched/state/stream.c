// SPDX-License-Identifier: GPL-2.0
/* A stream's life, from admission to its end. */

#include <linux/slab.h>

#include "event.h"
#include "sched/admission/reserve.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/prefetch.h"
#include "sched/cycle/cycle.h"
#include "sched/cycle/feed.h"
#include "sched/deferred.h"
#include "stream.h"
#include "totals.h"

DEFINE_XARRAY_ALLOC1(sbvs_streams);

#define stream_event(stream, ...) ({						\
	const struct sbvs_stream *s = (stream);					\
	sbvs_event(s->title->schedule, s->title->name, s->id, __VA_ARGS__);	\
})

int sbvs_stream_check_range(const struct sbvs_map *map, u64 from_us, u64 until_us,
			    struct sbvs_reason *reason)
{
	if (from_us > map->span_us)
		return sbvs_refuse(reason, -ERANGE, "that is past the title's end, at %llu ms",
				   div_u64(map->span_us, USEC_PER_MSEC));
	if (until_us && (map->scale > 0 ? until_us <= from_us : until_us >= from_us))
		return sbvs_refuse(reason, -ERANGE,
				   "the stop position does not come after the start");
	return 0;
}

void sbvs_stream_set_stop(struct sbvs_stream *stream, u64 position_us)
{
	struct sbvs_cursor *cursor = &stream->playout.cursor;
	const struct sbvs_map *map = cursor->map;
	u64 until_us = stream->until_us, track_us = sbvs_playout_track_us(&stream->playout);

	cursor->stop = map->nr_entries;
	if (until_us && (map->scale > 0 ? until_us > position_us : until_us < position_us))
		cursor->stop = max(sbvs_entry_beyond(map, until_us),
				   sbvs_entry_by_time(map, track_us) + 1);
}

void sbvs_stream_seek(struct sbvs_stream *stream, const struct sbvs_map *map, u64 position_us)
{
	struct sbvs_playout *playout = &stream->playout;
	u32 entry = sbvs_entry_by_position(map, position_us);

	/* A viewer that has seen nothing needs no lead-in, and gets the title's own bytes. */
	if (!position_us && map->scale == SBVS_NORMAL_RATE && !playout->sender.stats.packets)
		entry = SBVS_NOWHERE;

	sbvs_playout_jump(playout, map, entry);
	playout->cursor.loop = (stream->flags & SBVS_STREAM_LOOP) && map->scale > 0;
	sbvs_stream_set_stop(stream, position_us);
}

/* A paused stream is booked too, which holds its place until it plays. */
s64 sbvs_stream_cue(struct sbvs_stream *stream, s64 when)
{
	/* An unread notice that it had finished would now mislead. */
	if (stream->notice)
		list_del_init(&stream->notice->node);

	if (!stream->paused)
		sbvs_phase_change(&stream->playout.phase, SBVS_PHASE_CUED);
	return sbvs_feed_cue(stream, when);
}

void sbvs_stream_play(struct sbvs_stream *stream, s64 when)
{
	if (!stream->paused)
		sbvs_paced_start(&stream->playout.paced, when);
}

static void restart(struct sbvs_stream *stream)
{
	sbvs_stream_play(stream, sbvs_stream_cue(stream, ktime_get()));
}

static void free_stream(struct sbvs_stream *stream)
{
	sbvs_sender_close(&stream->playout.sender);
	sbvs_playout_destroy(&stream->playout);
	put_cred(stream->cred);
	kfree(stream->notice);
	kfree(stream);
}

static struct sbvs_stream *alloc_stream(const struct sbvs_stream_args *args,
					struct sbvs_reason *reason)
{
	struct sbvs_stream *stream = kzalloc(sizeof(*stream), GFP_KERNEL_ACCOUNT);
	int err;

	if (!stream)
		return ERR_PTR(-ENOMEM);
	err = sbvs_sender_open(&stream->playout.sender, args, reason);
	if (err) {
		kfree(stream);
		return ERR_PTR(err);
	}

	stream->flags = args->flags;
	stream->paused = args->flags & SBVS_STREAM_PAUSED;
	stream->until_us = args->until_us;
	stream->cred = get_current_cred();

	if (sbvs_playout_init(&stream->playout, sbvs_stream_work))
		goto no_memory;
	if (args->flags & SBVS_STREAM_TIED) {
		stream->notice = kzalloc(sizeof(*stream->notice), GFP_KERNEL_ACCOUNT);
		if (!stream->notice)
			goto no_memory;
		INIT_LIST_HEAD(&stream->notice->node);
	}
	return stream;

no_memory:
	free_stream(stream);
	return ERR_PTR(-ENOMEM);
}

/* Puts the stream at the start of a rendition that is admitted. Returns as sbvs_admit(). */
static int admit(struct sbvs_stream *stream, u32 rendition, u64 from_us,
		 struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_request request = {
		.title = stream->title,
		.speed = SBVS_NORMAL_RATE,
		.best_effort = stream->flags & SBVS_STREAM_BEST_EFFORT,
	};
	int due = -ENOSPC;

	for (; rendition < stream->title->nr_tracks; rendition++) {
		if (!sbvs_title_has_rendition(stream->title, rendition))
			continue;
		sbvs_stream_seek(stream, &stream->title->tracks[rendition], from_us);
		request.cursor = stream->playout.cursor;
		due = sbvs_stream_reserve(stream, &request, grant, reason);
		if (due != -ENOSPC || !(stream->flags & SBVS_STREAM_FALL_BACK))
			break;
	}
	if (due == -ENOSPC) {
		sbvs_totals_count_refusal(reason);
		stream_event(stream, SBVS_EVENT_STREAM_REFUSED, "%s", reason->text);
	}
	return due;
}

/* The start at which the first block is due @due cycles from now. */
static s64 start_for(const struct sbvs_stream *stream, u32 due)
{
	const struct sbvs_schedule *schedule = stream->title->schedule;
	const struct sbvs_playout *playout = &stream->playout;

	if (!due)
		return ktime_get();
	return schedule->cycle_start + (due + 1 + stream->title->lead) * schedule->cycle_ns +
	       (playout->at_us - playout->cursor.next.start_us) * NSEC_PER_USEC;
}

static void add_to_lists(struct sbvs_stream *stream, struct sbvs_owner *owner)
{
	struct sbvs_title *title = stream->title;

	/* Bursts that come together make the token's visits uneven, and the last in one late. */
	sbvs_paced_attach(&stream->playout.paced,
			  sbvs_bandwidth_needs_token(&stream->playout.sender.bandwidth));
	list_add_tail(&stream->in_schedule, &title->schedule->streams);
	title->schedule->nr_streams++;
	title->nr_streams++;
	title->plays++;
	sbvs_totals_count_play();
	if (stream->notice) {
		stream->owner = owner;
		list_add_tail(&stream->in_owner, &owner->streams);
	}
}

static int launch(struct sbvs_stream *stream, const struct sbvs_stream_args *args,
		  struct sbvs_owner *owner, struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_title *title = sbvs_title_find((const uuid_t *)args->array, args->title,
						   reason);
	static u32 next_id;
	int due, err;

	if (IS_ERR(title))
		return PTR_ERR(title);
	err = sbvs_title_check_rendition(title, args->rendition, reason) ?:
	      sbvs_stream_check_range(&title->tracks[args->rendition], args->from_us,
				      args->until_us, reason) ?: sbvs_owner_check_room(owner,
										       reason);
	if (err)
		return err;

	stream->title = title;
	sbvs_cycle_update(title->schedule);
	due = admit(stream, args->rendition, args->from_us, grant, reason);
	if (due < 0)
		return due;
	err = xa_alloc_cyclic(&sbvs_streams, &stream->id, stream, xa_limit_31b, &next_id,
			      GFP_KERNEL);
	if (err < 0) {
		sbvs_reservation_release(&stream->reservation, title);
		return err;
	}

	add_to_lists(stream, owner);
	sbvs_stream_play(stream, sbvs_stream_cue(stream, start_for(stream, due)));
	stream_event(stream, SBVS_EVENT_STREAM_STARTED, "to %s",
		     stream->playout.sender.destination);
	return stream->id;
}

struct start_call {
	struct sbvs_stream *stream;
	const struct sbvs_stream_args *args;
	struct sbvs_owner *owner;
};

static int attempt_start(void *context, struct sbvs_bandwidth_grant *grant,
			 struct sbvs_reason *reason)
{
	const struct start_call *call = context;
	int id;

	mutex_lock(&sbvs_lock);
	id = launch(call->stream, call->args, call->owner, grant, reason);
	mutex_unlock(&sbvs_lock);
	return id;
}

int sbvs_stream_start(const struct sbvs_stream_args *args, struct sbvs_owner *owner,
		      struct sbvs_reason *reason)
{
	struct start_call call = { alloc_stream(args, reason), args, owner };
	int id;

	if (IS_ERR(call.stream))
		return PTR_ERR(call.stream);

	id = sbvs_bandwidth_negotiate(attempt_start, &call, reason);
	if (id < 0)
		free_stream(call.stream);
	return id;
}

static void post_notice(struct sbvs_stream *stream, enum sbvs_outcome outcome, bool lingers)
{
	const struct sbvs_playout *playout = &stream->playout;

	if (!stream->owner)
		return;
	stream->notice->body = (struct sbvs_notice){
		.stream = stream->id,
		.outcome = outcome,
		.lingers = lingers,
		.packets = playout->sender.stats.packets,
		.bytes = playout->sender.stats.bytes,
		.late_packets = playout->stats.late,
		.dropped_packets = playout->sender.stats.dropped,
		.missed_blocks = playout->stats.missed,
	};
	sbvs_owner_post(stream->owner, stream->notice);
	if (!lingers)
		stream->notice = NULL;
}

void sbvs_stream_end(struct sbvs_stream *stream, enum sbvs_outcome outcome)
{
	static const char *const phrases[] = {
		[SBVS_OUTCOME_FINISHED] = "it played to its end",
		[SBVS_OUTCOME_STOPPED] = "it was stopped",
		[SBVS_OUTCOME_WITHDRAWN] = "its title or its array went away",
		[SBVS_OUTCOME_DISCONNECTED] = "its connection broke",
	};
	struct sbvs_schedule *schedule = stream->title->schedule;

	lockdep_assert_held(&sbvs_lock);

	sbvs_paced_detach(&stream->playout.paced);
	sbvs_deferred_cancel(&stream->playout.deferred);
	sbvs_totals_collect(stream);
	sbvs_prefetch_release_all(stream);
	sbvs_reservation_release(&stream->reservation, stream->title);

	stream_event(stream, SBVS_EVENT_STREAM_ENDED, "%s", phrases[outcome]);
	post_notice(stream, outcome, false);

	if (stream->owner)
		list_del(&stream->in_owner);
	list_del(&stream->in_schedule);
	schedule->nr_streams--;
	if (!--stream->title->nr_streams && !stream->title->pin.blocks)
		sbvs_cache_evict_title(stream->title);
	xa_erase(&sbvs_streams, stream->id);
	free_stream(stream);
}

void sbvs_streams_withdraw(const uuid_t *uuid, const char *title)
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

static void report_faults(struct sbvs_stream *stream, const struct sbvs_playout_stats *stats,
			  bool unroutable)
{
	if (stats->missed != stream->reported_missed) {
		stream->reported_missed = stats->missed;
		stream_event(stream, SBVS_EVENT_BLOCK_MISSED, "block %u was left out: %s",
			     stats->miss_index, stats->miss_fault);
		pr_notice_ratelimited("stream %u left out block %u: %s\n", stream->id,
				      stats->miss_index, stats->miss_fault);
	}
	if (unroutable != stream->reported_unroutable) {
		stream->reported_unroutable = unroutable;
		stream_event(stream, unroutable ? SBVS_EVENT_ROUTE_LOST : SBVS_EVENT_ROUTE_FOUND,
			     "to %s", stream->playout.sender.destination);
	}
}

static void ran_out(struct sbvs_stream *stream)
{
	const struct sbvs_cursor *cursor = &stream->playout.cursor;
	const struct sbvs_map *map = cursor->map;

	if (map->scale < 0 && cursor->stop == map->nr_entries) {
		sbvs_playout_halt(&stream->playout);
		sbvs_stream_seek(stream, &stream->title->tracks[map->base], 0);
		restart(stream);
	} else if (stream->flags & SBVS_STREAM_LINGER) {
		sbvs_phase_change(&stream->playout.phase, SBVS_PHASE_FINISHED);
		post_notice(stream, SBVS_OUTCOME_FINISHED, true);
	} else {
		sbvs_stream_end(stream, SBVS_OUTCOME_FINISHED);
	}
}

void sbvs_stream_work(struct sbvs_deferred *item)
{
	struct sbvs_stream *stream = container_of(item, struct sbvs_stream, playout.deferred);
	struct sbvs_playout *playout = &stream->playout;
	struct sbvs_playout_stats stats;
	enum sbvs_phase phase;
	bool unroutable;

	sbvs_paced_lock(&playout->paced);
	phase = playout->phase;
	stats = playout->stats;
	unroutable = playout->sender.unroutable;
	sbvs_paced_unlock(&playout->paced);

	report_faults(stream, &stats, unroutable);
	sbvs_cycle_update(stream->title->schedule);

	if (phase == SBVS_PHASE_SLIPPED) {
		sbvs_playout_halt(playout);
		restart(stream);
	} else if (phase == SBVS_PHASE_RAN_OUT) {
		ran_out(stream);
	} else if (phase == SBVS_PHASE_DISCONNECTED) {
		sbvs_stream_end(stream, SBVS_OUTCOME_DISCONNECTED);
	}
}

static u64 position_of(const struct sbvs_playout *playout)
{
	const struct sbvs_cursor *cursor = &playout->cursor;
	const struct sbvs_map *map = cursor->map;

	if (!cursor->done || playout->playing != playout->tail)
		return sbvs_position(map, sbvs_playout_track_us(playout));
	if (cursor->stop < map->nr_entries)
		return sbvs_entry_position(map, cursor->stop);
	return map->scale > 0 ? map->span_us : 0;
}

struct sbvs_stream_status sbvs_stream_status(struct sbvs_stream *stream)
{
	static const enum sbvs_state states[] = {
		[SBVS_PHASE_PAUSED] = SBVS_STATE_PAUSED,
		[SBVS_PHASE_FINISHED] = SBVS_STATE_FINISHED,
		[SBVS_PHASE_CUED] = SBVS_STATE_WAITING,
		[SBVS_PHASE_PLAYING] = SBVS_STATE_PLAYING,
		[SBVS_PHASE_BLOCKED] = SBVS_STATE_BLOCKED,
		[SBVS_PHASE_SLIPPED] = SBVS_STATE_WAITING,
		[SBVS_PHASE_RAN_OUT] = SBVS_STATE_PLAYING,
		[SBVS_PHASE_DISCONNECTED] = SBVS_STATE_BLOCKED,
	};
	struct sbvs_playout *playout = &stream->playout;
	struct sbvs_stream_status status;
	s64 stream_us;

	sbvs_paced_lock(&playout->paced);
	stream_us = playout->phase == SBVS_PHASE_PLAYING ?
		    min(sbvs_stream_time(&playout->anchor, ktime_get()), playout->at_us) :
		    playout->at_us;
	status = (struct sbvs_stream_status){
		.state = states[playout->phase],
		.position_us = position_of(playout),
		.speed = playout->anchor.speed,
		.rtp_time = sbvs_rtp_time(&playout->sender.rtp, stream_us),
		.rtp_seq = playout->sender.rtp.seq,
		.counters = {
			.packets = playout->sender.stats.packets,
			.bytes = playout->sender.stats.bytes,
			.late = playout->stats.late,
			.dropped = playout->sender.stats.dropped,
			.missed = playout->stats.missed,
			.shed = playout->stats.shed,
			.stalls = playout->stats.stalls,
		},
	};
	sbvs_paced_unlock(&playout->paced);
	return status;
}
