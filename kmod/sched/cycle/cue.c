// SPDX-License-Identifier: GPL-2.0
/*
 * Every start, seek, resume, scan, hold and restart comes through here. The
 * decisions are those of core/cycle/feed.c. A jump is never refused: if it finds
 * no room it takes a lower rendition where it may, and otherwise waits.
 */

#include "cue.h"
#include "cycle.h"
#include "sched/admission/account.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/prefetch.h"
#include "sched/blocks/slack.h"

#define NEVER S64_MAX

static struct sbvs_feeder *feeder_of(const struct sbvs_stream *stream)
{
	return &stream->title->schedule->cycle.feeder;
}

static struct sbvs_block *take_next(struct sbvs_stream *stream, bool may_read)
{
	const struct sbvs_cursor *cursor = &stream->playout.cursor;
	struct sbvs_title *title = stream->title;
	struct sbvs_block *block;

	if (!sbvs_prefetch_has_room(stream, 0))
		return NULL;
	block = sbvs_cache_share(title, cursor->map, cursor->next.index);
	if (!block && may_read &&
	    sbvs_slack_fits(title->schedule, cursor->map, cursor->next.index, SBVS_SLACK_URGENT))
		block = sbvs_cache_read(title, cursor->map, cursor->next.index, SBVS_LANE_URGENT);
	if (block)
		sbvs_prefetch_add(stream, 0, block);
	return block;
}

static bool prime(struct sbvs_feeder *feeder, struct sbvs_feed *feed, bool may_read, bool awaited)
{
	struct sbvs_stream *stream = container_of(feed, struct sbvs_stream, feed);

	if (stream->paused || !take_next(stream, may_read))
		return false;
	if (awaited)
		stream->playout.primed = stream->playout.tail;
	return true;
}

static void unprime(struct sbvs_feeder *feeder, struct sbvs_feed *feed)
{
	struct sbvs_stream *stream = container_of(feed, struct sbvs_stream, feed);

	sbvs_playout_rewind(&stream->playout);
	sbvs_prefetch_release_all(stream);
}

static bool cycle_is_due(const struct sbvs_ledger *ledger)
{
	const struct sbvs_schedule *schedule = container_of(ledger, struct sbvs_schedule,
							    admission.ledger);

	return sbvs_cycle_passed_ns(schedule) >= schedule->cycle.length_ns;
}

void sbvs_cue_init(struct sbvs_schedule *schedule)
{
	schedule->admission.ledger.cycle_is_due = cycle_is_due;
	schedule->cycle.feeder = (struct sbvs_feeder){
		.ledger = &schedule->admission.ledger,
		.cycle_us = schedule->array->config.cycle_us,
		.prime = prime,
		.unprime = unprime,
	};
}

void sbvs_stream_halt(struct sbvs_stream *stream)
{
	sbvs_paced_stop(&stream->playout.paced);
	sbvs_stream_freeze(stream);
	sbvs_playout_halt(&stream->playout);
	sbvs_stream_end_wait(stream);
	stream->running = false;
}

static void unbook(struct sbvs_stream *stream, bool paused)
{
	struct sbvs_feeder *feeder = feeder_of(stream);
	struct sbvs_mean *mean = &stream->feed.demand.mean;

	sbvs_feed_unbook(feeder, &stream->feed);
	if (mean->paused != paused) {
		sbvs_mean_charge(feeder->ledger, mean, -1);
		mean->paused = paused;
		sbvs_mean_charge(feeder->ledger, mean, 1);
	}
}

/* It keeps the blocks that it had, if there is memory for them, so as to resume at once. */
static void park(struct sbvs_stream *stream, struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_feed *feed = &stream->feed;
	struct sbvs_block *block;
	u32 pages = 0;

	while ((block = take_next(stream, false)))
		pages += sbvs_pages_of(block->id.size);
	/* It may just have been admitted for a higher speed or another rendition. */
	sbvs_accounts_settle(&feed->demand, grant);
	sbvs_accounts_set_limits(&feed->demand, grant, true);
	if (!sbvs_feed_park(feeder_of(stream), feed, pages))
		unprime(feeder_of(stream), feed);
}

typedef int book_t(struct sbvs_feeder *feeder, struct sbvs_feed *feed, s64 at_us, s64 *when);

/* A booking stands only once its memory and its bandwidth are really held. */
static int book(struct sbvs_stream *stream, book_t *how, s64 *when,
		struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_feeder *feeder = feeder_of(stream);
	struct sbvs_feed *feed = &stream->feed;
	s64 earliest = *when;
	int delay;

	sbvs_accounts_set_limits(&feed->demand, grant, false);
	delay = how(feeder, feed, stream->playout.at_us, when);
	if (sbvs_accounts_settle(&feed->demand, grant) || delay < 0)
		return delay;

	sbvs_feed_unbook(feeder, feed);
	unprime(feeder, feed);
	*when = earliest;
	sbvs_accounts_set_limits(&feed->demand, grant, true);
	return how(feeder, feed, stream->playout.at_us, when);
}

/* Moves it to the first later rendition that is no larger and has room, if there is one. */
static bool fall_back(struct sbvs_stream *stream, s64 when)
{
	const struct sbvs_map *own = stream->playout.cursor.map;
	u64 position_us = sbvs_position(own, sbvs_playout_track_us(&stream->playout));
	struct sbvs_title *title = stream->title;
	u32 rendition;

	for (rendition = own->base + 1; rendition < title->nr_tracks; rendition++) {
		struct sbvs_cursor cursor = { .loop = stream->playout.cursor.loop };

		if (!sbvs_title_has_rendition(title, rendition) ||
		    title->renditions[rendition]->needs.peak_block >
		    stream->feed.demand.needs->peak_block)
			continue;
		cursor.map = sbvs_title_track(title, rendition, own->scale);
		if (!cursor.map)
			continue;
		cursor.stop = cursor.map->nr_entries;
		sbvs_cursor_jump(&cursor, sbvs_entry_by_position(cursor.map, position_us), 0);
		if (!sbvs_feed_has_room(feeder_of(stream), &stream->feed.demand, &cursor, when))
			continue;

		sbvs_stream_seek(stream, cursor.map, position_us);
		sbvs_stream_event(stream, SBVS_EVENT_STREAM_FELL_BACK, "to rendition %u",
				  rendition);
		return true;
	}
	return false;
}

static void begin_wait(struct sbvs_stream *stream, s64 from_ns)
{
	s64 left_ms = ktime_ms_delta(stream->wait.start_ns, ktime_get());

	stream->wait.from_ns = from_ns;
	stream->wait.count++;
	if (stream->wait.start_ns == NEVER)
		sbvs_stream_event(stream, SBVS_EVENT_STREAM_QUEUED, "it starts when there is room");
	else
		sbvs_stream_event(stream, SBVS_EVENT_STREAM_QUEUED, "it starts within %lld ms",
				  left_ms);
}

static void find_start(struct sbvs_stream *stream, s64 earliest, bool is_jump,
		       struct sbvs_bandwidth_grant *grant)
{
	s64 when = earliest;
	int delay = book(stream, sbvs_feed_cue, &when, grant);

	if (delay < 0 && (stream->flags & SBVS_STREAM_FALL_BACK) && fall_back(stream, when))
		delay = book(stream, sbvs_feed_cue, &when, grant);
	if (delay < 0 && book(stream, sbvs_feed_queue, &when, grant) < 0)
		when = NEVER;

	stream->wait.start_ns = when;
	if (delay < 0 || (is_jump && (delay || stream->playout.booked_out)))
		begin_wait(stream, earliest);
}

static void go(struct sbvs_stream *stream)
{
	struct sbvs_playout *playout = &stream->playout;

	playout->booked_out = false;
	playout->anchor.clock_ns = stream->wait.start_ns;
	playout->anchor.stream_us = playout->at_us;
	sbvs_stream_thaw(stream);
	if (!stream->paused && stream->feed.booked)
		sbvs_paced_start(&playout->paced, stream->wait.start_ns);
}

static void cue(struct sbvs_stream *stream, s64 when, bool is_jump,
		struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_block *old[SBVS_MAX_DEPTH];
	u32 nr_old;

	/* An unread notice that it had finished would now mislead. */
	if (stream->tie && is_jump)
		sbvs_tie_withdraw_notice(stream->tie);
	unbook(stream, stream->paused && is_jump);

	/* The old blocks are kept a little longer, since the new are often the same. */
	nr_old = sbvs_prefetch_take(stream, old);
	sbvs_playout_make_room(&stream->playout, sbvs_prefetch_depth(stream));
	if (!stream->paused) {
		sbvs_phase_change(&stream->playout.phase, SBVS_PHASE_CUED);
		find_start(stream, when, is_jump, grant);
	} else if (is_jump) {
		park(stream, grant);
	} else {
		book(stream, sbvs_feed_cue, &when, grant);
	}
	sbvs_prefetch_put(stream, old, nr_old);
	/* Bookings are extended against what the accounts could have. */
	sbvs_accounts_set_limits(&stream->feed.demand, NULL, false);
	go(stream);
}

void sbvs_stream_cue(struct sbvs_stream *stream, s64 when, struct sbvs_bandwidth_grant *grant)
{
	cue(stream, when, true, grant);
}

void sbvs_stream_cue_new(struct sbvs_stream *stream, s64 when, struct sbvs_bandwidth_grant *grant)
{
	cue(stream, when, false, grant);
}

void sbvs_stream_rest(struct sbvs_stream *stream, enum sbvs_phase phase)
{
	unbook(stream, true);
	sbvs_prefetch_release_all(stream);
	sbvs_phase_change(&stream->playout.phase, phase);
	sbvs_stream_thaw(stream);
	if (phase == SBVS_PHASE_BLOCKED)
		sbvs_paced_start(&stream->playout.paced, ktime_get());
}

/* Its start is cycles away, so its pacer is not running it. */
static void hasten(struct sbvs_stream *stream)
{
	const struct sbvs_schedule *schedule = stream->title->schedule;
	struct sbvs_feed *feed = &stream->feed;
	s64 when = max(ktime_get(), stream->wait.from_ns);
	bool hastened;

	/* The rest of the cycle is for calls. It looks again in a later one. */
	if (sbvs_cycle_passed_ns(schedule) > schedule->cycle.length_ns / 2)
		return;

	/* The accounts hold room for one more stream while any is waiting for them. */
	sbvs_accounts_set_limits(&feed->demand, NULL, true);
	hastened = sbvs_feed_hasten(feeder_of(stream), feed, stream->playout.at_us, &when);
	sbvs_accounts_set_limits(&feed->demand, NULL, false);
	if (!hastened)
		return;
	sbvs_paced_stop(&stream->playout.paced);
	sbvs_stream_freeze(stream);
	stream->wait.start_ns = when;
	go(stream);
}

/* It had no room for a block that was due, so it has fallen behind its booking. */
static bool is_behind(const struct sbvs_stream *stream)
{
	const struct sbvs_booking *booking = &stream->feed.booking;
	u32 now = feeder_of(stream)->ledger->now, first = booking->first;

	return !booking->no_reads && first < booking->end &&
	       (s32)(sbvs_booking_due(booking, first) - now) <= 0 &&
	       !sbvs_prefetch_has_room(stream, sbvs_booking_batch_end(booking, first) - 1 - first);
}

void sbvs_cue_tend(struct sbvs_schedule *schedule)
{
	struct sbvs_stream *stream;

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		u32 end = stream->feed.booking.end;

		cond_resched();
		if (!stream->running)
			continue;
		if (is_behind(stream)) {
			sbvs_stream_halt(stream);
			sbvs_stream_cue(stream, ktime_get(), NULL);
		} else if (sbvs_feed_tend(&schedule->cycle.feeder, &stream->feed)) {
			hasten(stream);
		}
		/* What its booking has grown into is held before another array takes it. */
		if (stream->feed.booking.end != end)
			sbvs_accounts_settle(&stream->feed.demand, NULL);
	}
}
