// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the streams' queues of blocks filled.
 *
 * A sweep is only sure to be done when its cycle is, so a block is due in the
 * cycle before the one that sends it. A booked stream is guaranteed that, and
 * core/cycle/sweep.c picks its reads. A seek, a resume or a loop's next turn needs
 * a new booking, and waits a few cycles for one if it must. A stream that finds
 * none plays from the slack and keeps asking. It never takes what another has
 * booked, and neither does a best-effort stream, which has no booking.
 */

#include "core/cycle/sweep.h"
#include "feed.h"
#include "overload.h"
#include "sched/admission/budget.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/prefetch.h"
#include "sched/blocks/recovery.h"
#include "sched/blocks/slack.h"

/* Admission assumed that nothing was read yet. Priming moves the start up to this far. */
#define PRIMING_CYCLES	3
#define RETRY_CYCLES	4

static struct sbvs_ledger *ledger_of(const struct sbvs_stream *stream)
{
	return &stream->title->schedule->admission.ledger;
}

static bool is_booked(const struct sbvs_stream *stream)
{
	return stream->reservation.booking.first < stream->reservation.booking.end;
}

static void unbook(struct sbvs_stream *stream)
{
	struct sbvs_booking *booking = &stream->reservation.booking;

	sbvs_ledger_remove(ledger_of(stream), booking);
	booking->end = booking->first;
}

/* Reads that are not booked */

static bool starts_inside_next(const struct sbvs_stream *stream, const struct sbvs_anchor *anchor)
{
	return stream->playout.cursor.next.start_us < anchor->stream_us;
}

/* When the next block must have been read, counted from the start of this cycle. */
static s64 next_deadline(const struct sbvs_stream *stream, struct sbvs_anchor anchor)
{
	const struct sbvs_schedule *schedule = stream->title->schedule;

	/* The part of a block that is skipped was never going to be sent slowly. */
	if (starts_inside_next(stream, &anchor))
		anchor.speed = max_t(u32, anchor.speed, SBVS_NORMAL_RATE);
	return sbvs_clock_time(&anchor, stream->playout.cursor.next.start_us) -
	       stream->title->lead * schedule->cycle.length_ns - schedule->cycle.start_ns;
}

static bool next_is_due(const struct sbvs_stream *stream, const struct sbvs_anchor *anchor)
{
	return next_deadline(stream, *anchor) < 2 * stream->title->schedule->cycle.length_ns;
}

static bool next_is_cached(const struct sbvs_stream *stream)
{
	const struct sbvs_cursor *cursor = &stream->playout.cursor;

	return sbvs_cache_has(stream->title, cursor->map, cursor->next.index);
}

static bool next_fits_slack(const struct sbvs_stream *stream, enum sbvs_slack kind)
{
	const struct sbvs_cursor *cursor = &stream->playout.cursor;

	return sbvs_slack_fits(stream->title->schedule, cursor->map, cursor->next.index, kind);
}

/* Books from the next block, which is not yet due. Returns the delay, of at most @most, or -1. */
static int book(struct sbvs_stream *stream, const struct sbvs_anchor *anchor, u32 most)
{
	struct sbvs_ledger *ledger = ledger_of(stream);
	const struct sbvs_cursor *cursor = &stream->playout.cursor;
	struct sbvs_schedule *schedule = stream->title->schedule;
	u32 end = sbvs_cursor_end(cursor), ahead;
	struct sbvs_shortfall unused;
	struct sbvs_booking booking;
	int delay = 0;
	u64 into;

	/* This block's deadline was moved, so the later ones cannot be counted from it. */
	if (starts_inside_next(stream, anchor) && anchor->speed < SBVS_NORMAL_RATE)
		end = cursor->next.index + 1;

	ahead = div64_u64_rem(next_deadline(stream, *anchor), schedule->cycle.length_ns, &into) - 1;
	booking = sbvs_booking_draft(ledger, cursor->map, cursor->next.index, end,
				     ledger->now + ahead,
				     div64_u64(into * anchor->speed, schedule->cycle.length_ns),
				     anchor->speed);
	booking.taken = stream->early;
	booking.batch = stream->reservation.batch;

	if (schedule->admission.settings.policy == SBVS_POLICY_TRACE)
		delay = sbvs_ledger_find(ledger, &booking, most, SBVS_CLAIM_RUNNING, &unused);
	if (delay >= 0) {
		stream->reservation.booking = booking;
		sbvs_ledger_add(ledger, &booking);
	}
	stream->retry_in = delay < 0 ? RETRY_CYCLES : 0;
	return delay;
}

static bool needs_booking(const struct sbvs_stream *stream)
{
	return sbvs_has_disk_time(&stream->reservation) && !stream->playout.cursor.done;
}

static struct sbvs_anchor anchor_of(struct sbvs_stream *stream)
{
	struct sbvs_anchor anchor;

	sbvs_paced_lock(&stream->playout.paced);
	anchor = stream->playout.anchor;
	sbvs_paced_unlock(&stream->playout.paced);
	return anchor;
}

/* It asks for all that is due, and overload.c takes away what does not fit. */
static void feed_best_effort(struct sbvs_stream *stream)
{
	struct sbvs_anchor anchor = anchor_of(stream);

	while (next_is_due(stream, &anchor) && sbvs_prefetch_has_room(stream, 0)) {
		bool shared = next_is_cached(stream);
		bool has_slack = next_fits_slack(stream, SBVS_SLACK_IN_SWEEP);
		struct sbvs_block *block = sbvs_prefetch(stream, 0, SBVS_LANE_NEXT_SWEEP);

		if (!block)
			return;
		if (shared)
			continue;
		block->cached.best_effort = true;

		/* What must be reconstructed from parity cannot be cut later. */
		if (!READ_ONCE(block->needs_recovery))
			continue;
		if (!has_slack)
			sbvs_block_cut(block, 0, 0);
		sbvs_recovery_begin();
	}
}

static void feed_unbooked(struct sbvs_stream *stream)
{
	struct sbvs_anchor anchor = anchor_of(stream);

	while (next_is_due(stream, &anchor)) {
		if (!sbvs_prefetch_has_room(stream, 0) ||
		    !(next_is_cached(stream) || next_fits_slack(stream, SBVS_SLACK_IN_SWEEP)) ||
		    !sbvs_prefetch(stream, 0, SBVS_LANE_NEXT_SWEEP))
			return;
	}
	if (stream->retry_in)
		stream->retry_in--;
	else if (needs_booking(stream))
		book(stream, &anchor, 0);
}

static void prime(struct sbvs_stream *stream)
{
	s64 cycle_ns = stream->title->schedule->cycle.length_ns;
	struct sbvs_playout *playout = &stream->playout;

	playout->primed = playout->tail;
	while (sbvs_prefetch_has_room(stream, 0)) {
		/* No read that has been asked for ends later than half-way into the next cycle. */
		bool awaited = playout->tail == playout->playing ||
			       next_deadline(stream, playout->anchor) < cycle_ns + (cycle_ns >> 1);

		if (!next_is_cached(stream) && !(next_is_due(stream, &playout->anchor) &&
						 next_fits_slack(stream, SBVS_SLACK_URGENT)))
			return;
		if (!sbvs_prefetch(stream, 0, SBVS_LANE_URGENT))
			return;
		if (awaited)
			playout->primed = playout->tail;
	}
}

s64 sbvs_feed_cue(struct sbvs_stream *stream, s64 when)
{
	s64 cycle_ns = stream->title->schedule->cycle.length_ns;
	struct sbvs_anchor *anchor = &stream->playout.anchor;
	struct sbvs_block *old[SBVS_MAX_DEPTH];
	u32 nr_old, most;

	unbook(stream);
	anchor->clock_ns = when;
	anchor->stream_us = stream->playout.at_us;

	/* The old blocks are kept a little longer, since the new are often the same. */
	nr_old = sbvs_prefetch_take(stream, old);
	prime(stream);
	sbvs_prefetch_put(stream, old, nr_old);

	if (!stream->reservation.from_pin && !stream->playout.cursor.done)
		anchor->clock_ns += max_t(s64, 2 * cycle_ns - next_deadline(stream, *anchor), 0);
	if (needs_booking(stream)) {
		most = sbvs_ledger_max_delay(ledger_of(stream)) + PRIMING_CYCLES +
		       stream->title->lead;
		anchor->clock_ns += max(book(stream, anchor, most), 0) * cycle_ns;
	}
	return anchor->clock_ns;
}

/* Reads that are booked */

struct feed {
	struct sbvs_sweep sweep;
	struct list_head *streams;
};

static struct sbvs_stream *stream_of(struct sbvs_booking *booking)
{
	return container_of(booking, struct sbvs_stream, reservation.booking);
}

static struct sbvs_booking *next_booking(struct sbvs_sweep *sweep, struct sbvs_booking *booking)
{
	struct list_head *streams = container_of(sweep, struct feed, sweep)->streams;
	struct list_head *node = booking ? &stream_of(booking)->in_schedule : streams;

	for (node = node->next; node != streams; node = node->next) {
		struct sbvs_stream *stream = list_entry(node, struct sbvs_stream, in_schedule);

		cond_resched();
		if (stream->running)
			return &stream->reservation.booking;
	}
	return NULL;
}

/* The start of the cycle that sends it. */
static u64 needed_at(const struct sbvs_stream *stream, u32 block)
{
	const struct sbvs_schedule *schedule = stream->title->schedule;
	s32 ahead = sbvs_booking_due(&stream->reservation.booking, block) - ledger_of(stream)->now;

	ahead = max(ahead, 0) + 1 + stream->title->lead;
	return schedule->cycle.start_ns + ahead * schedule->cycle.length_ns;
}

static enum sbvs_fetch fetch_booked(struct sbvs_sweep *sweep, struct sbvs_booking *booking,
				    u32 block)
{
	u32 last = sbvs_booking_batch_end(booking, block) - 1;
	struct sbvs_stream *stream = stream_of(booking);
	struct sbvs_block *fetched;
	bool found;

	/* A part of a batch would leave the rest to cost a seek that nobody booked. */
	if (!sbvs_prefetch_has_room(stream, last - booking->first))
		return SBVS_FETCH_DECLINED;
	found = sbvs_cache_has(stream->title, booking->map, block);
	fetched = sbvs_prefetch(stream, block - booking->first, SBVS_LANE_NEXT_SWEEP);
	if (!fetched)
		return SBVS_FETCH_DECLINED;
	if (!found || needed_at(stream, block) < fetched->cached.needed_ns)
		fetched->cached.needed_ns = needed_at(stream, block);
	return found ? SBVS_FETCH_FOUND : SBVS_FETCH_READ;
}

static bool is_overdue(const struct sbvs_stream *stream)
{
	const struct sbvs_booking *booking = &stream->reservation.booking;

	return (s32)(sbvs_booking_due(booking, booking->first) - ledger_of(stream)->now) <= 0;
}

/* What waits for a disk that does not answer must not keep back reads that go around it. */
static void count_backlogs(struct sbvs_sweep *sweep, struct sbvs_array *array)
{
	u32 i;

	for (i = 0; i < sweep->ledger->nr_disks; i++)
		sweep->used_us[i] = sbvs_disk_stats(array->disks[i]).stopped ? 0 :
				    min_t(u64, sbvs_disk_load(array->disks[i]).backlog_us,
					  SBVS_MAX_COST_US);
}

/* Only time that the disks really have is filled. */
static void fill(struct sbvs_sweep *sweep, struct sbvs_schedule *schedule)
{
	u32 i;

	count_backlogs(sweep, schedule->array);
	for (i = 0; i < sweep->ledger->nr_disks; i++) {
		u32 booked_us = sweep->ledger->disks[i].budget_us;

		sweep->used_us[i] += schedule->cycle.shedding & BIT_ULL(i) ? booked_us :
				     booked_us - min(booked_us, sbvs_budget_of(schedule, i));
	}
	sbvs_sweep_fill(sweep);
}

struct sbvs_workload sbvs_feed_cycle(struct sbvs_schedule *schedule)
{
	struct feed feed = {
		.sweep = {
			.ledger = &schedule->admission.ledger,
			.next = next_booking,
			.fetch = fetch_booked,
			.greedy = schedule->admission.settings.policy != SBVS_POLICY_TRACE,
		},
		.streams = &schedule->streams.list,
	};
	u64 misses = sbvs_cache_stats().misses;
	struct sbvs_workload workload = {};
	struct sbvs_stream *stream;

	sbvs_prefetch_release_sent(schedule);
	count_backlogs(&feed.sweep, schedule->array);
	sbvs_sweep_promised(&feed.sweep);
	sbvs_recovery_advance();

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		cond_resched();
		if (!stream->running || stream->reservation.best_effort)
			continue;
		workload.nr_streams += !stream->reservation.from_pin;
		/* It had no room for a block that was due, so it has fallen behind its booking. */
		if (is_booked(stream) && is_overdue(stream))
			unbook(stream);
		if (!is_booked(stream))
			feed_unbooked(stream);
	}
	sbvs_recovery_begin();

	sbvs_overload_shed(schedule);
	fill(&feed.sweep, schedule);
	sbvs_recovery_begin();

	/* After the look-ahead, which is what carries the others over a slow cycle. */
	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		cond_resched();
		if (stream->running && stream->reservation.best_effort)
			feed_best_effort(stream);
	}
	sbvs_overload_shed_best_effort(schedule);

	workload.nr_blocks = sbvs_cache_stats().misses - misses;
	return workload;
}
