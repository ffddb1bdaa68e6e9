// SPDX-License-Identifier: GPL-2.0
/*
 * Decides when each of a stream's blocks is read.
 *
 * A sweep is only sure to be done when its cycle is, so a block that is needed
 * in the next cycle is read in this one. A stream that is in step, reading each
 * block in the ledger row that it has claimed, is guaranteed that. A start, a
 * seek, a loop's join or a slow rate puts it out of step. It then moves its
 * claim if there is room, reads in the slack if there is any, and failing both
 * waits for its own row to come round. It never takes what another has claimed.
 */

#include "cache.h"
#include "feed.h"

/* Reads in the slack are planned to end by this much of the cycle. */
#define SLACK_PERCENT	95
/* Or, on a disk whose sweep is over, in the next one's unreserved share. */
#define SPILL_PERCENT	(100 + (100 - SBVS_RESERVABLE_PERCENT) / 2)

static s64 percent_into_cycle(const struct sbvs_schedule *schedule, u32 percent)
{
	return schedule->cycle_start + div_u64(schedule->cycle_ns * percent, 100);
}

/* When the next block must be in memory, for it and those after it to be in time. */
static s64 next_deadline(const struct sbvs_stream *stream, struct sbvs_anchor anchor)
{
	s64 start_us = stream->playout.itinerary.next.start_us;

	/* The part of a block that is skipped was never going to be sent slowly. */
	if (start_us < anchor.stream_us)
		anchor.speed = max_t(u32, anchor.speed, SBVS_NORMAL_RATE);
	return sbvs_clock_time(&anchor, start_us);
}

static bool next_is_needed(const struct sbvs_stream *stream, const struct sbvs_anchor *anchor)
{
	return next_deadline(stream, *anchor) < percent_into_cycle(stream->title->schedule, 200);
}

static bool next_is_cached(const struct sbvs_stream *stream)
{
	const struct sbvs_itinerary *itinerary = &stream->playout.itinerary;

	return sbvs_cache_has(stream->title, itinerary->map, itinerary->next.index);
}

static bool next_fits_slack(const struct sbvs_stream *stream, bool may_spill)
{
	const struct sbvs_itinerary *itinerary = &stream->playout.itinerary;
	const struct sbvs_schedule *schedule = stream->title->schedule;
	struct sbvs_array *array = schedule->array;
	u32 cost_us[SBVS_MAX_DISKS] = {};
	s64 now = ktime_get();
	u32 i;

	sbvs_block_cost(cost_us, itinerary->map, itinerary->next.index, array->config.models);
	for (i = 0; i < array->config.nr_disks; i++) {
		bool sweeping;
		s64 done;

		if (!cost_us[i])
			continue;
		done = now + (sbvs_disk_backlog(&array->disks[i], &sweeping) + cost_us[i]) *
			     NSEC_PER_USEC;
		if (done > percent_into_cycle(schedule, may_spill && !sweeping ? SPILL_PERCENT :
										 SLACK_PERCENT))
			return false;
	}
	return true;
}

static bool has_room(const struct sbvs_stream *stream)
{
	const struct sbvs_playout *playout = &stream->playout;
	u32 depth = stream->reservation.depth;

	/* A short loop may come round many times in a cycle, but has no more blocks for that. */
	if (playout->itinerary.loop && sbvs_itinerary_turn(&playout->itinerary) < depth)
		depth = SBVS_RING_SIZE;
	return !playout->itinerary.done && playout->tail - stream->head < depth;
}

static bool feed_next(struct sbvs_stream *stream, enum sbvs_lane lane)
{
	struct sbvs_playout *playout = &stream->playout;
	struct sbvs_itinerary *itinerary = &playout->itinerary;
	struct sbvs_block *block;

	block = sbvs_cache_get(stream->title, itinerary->map, itinerary->next.index, lane);
	if (!block)
		return false;

	sbvs_paced_lock(&playout->paced);
	*sbvs_playout_slot(playout, playout->tail++) = (struct sbvs_slot){
		.leg = sbvs_itinerary_take(itinerary),
		.block = block,
	};
	sbvs_paced_unlock(&playout->paced);
	return true;
}

static void release_until(struct sbvs_stream *stream, u32 end)
{
	for (; stream->head != end; stream->head++)
		sbvs_cache_put(stream->title,
			       sbvs_playout_slot(&stream->playout, stream->head)->block);
}

/* Lets go of what has been sent. Returns whether the stream is running, and by what clock. */
static bool catch_up(struct sbvs_stream *stream, struct sbvs_anchor *anchor)
{
	struct sbvs_playout *playout = &stream->playout;
	bool running;
	u32 cursor;

	sbvs_paced_lock(&playout->paced);
	running = playout->phase == SBVS_PHASE_CUED || playout->phase == SBVS_PHASE_PLAYING;
	cursor = playout->cursor;
	*anchor = playout->anchor;
	sbvs_paced_unlock(&playout->paced);

	release_until(stream, cursor);
	return running;
}

void sbvs_feed_reserved(struct sbvs_stream *stream)
{
	struct sbvs_schedule *schedule = stream->title->schedule;
	struct sbvs_claim *claim = &stream->reservation.claim;
	struct sbvs_anchor anchor;
	u32 i;

	if (!catch_up(stream, &anchor))
		return;

	for (i = 0; i < claim->pace && has_room(stream); i++) {
		u32 index = stream->playout.itinerary.next.index;

		if (!sbvs_claim_in_step(&schedule->ledger, claim, index, schedule->row) &&
		    !(next_is_needed(stream, &anchor) &&
		      sbvs_ledger_align(&schedule->ledger, claim, index, schedule->row)))
			return;
		if (!feed_next(stream, SBVS_LANE_NEXT_SWEEP))
			return;
		/* The claim covers neighbouring blocks, which those around a join are not. */
		if (stream->playout.itinerary.next.index != index + 1)
			return;
	}
}

void sbvs_feed_extra(struct sbvs_stream *stream)
{
	struct sbvs_anchor anchor;

	if (!has_room(stream) || !catch_up(stream, &anchor))
		return;

	while (has_room(stream) && next_is_needed(stream, &anchor) &&
	       (next_is_cached(stream) || next_fits_slack(stream, false))) {
		if (!feed_next(stream, SBVS_LANE_NEXT_SWEEP))
			return;
	}
}

void sbvs_feed_prime(struct sbvs_stream *stream, s64 when)
{
	s64 all_read = percent_into_cycle(stream->title->schedule, SPILL_PERCENT);
	struct sbvs_playout *playout = &stream->playout;
	struct sbvs_anchor *anchor = &playout->anchor;
	struct sbvs_block *old[SBVS_RING_SIZE];
	u32 nr_old = 0;

	/* Kept a little longer, since the new blocks are often the same ones. */
	for (; stream->head != playout->tail; stream->head++)
		old[nr_old++] = sbvs_playout_slot(playout, stream->head)->block;

	anchor->clock_ns = when;
	anchor->stream_us = playout->at_us;
	playout->primed = playout->tail;

	while (has_room(stream)) {
		bool awaited = playout->tail == playout->cursor ||
			       next_deadline(stream, *anchor) < all_read;

		if (!next_is_cached(stream) &&
		    !(next_is_needed(stream, anchor) && next_fits_slack(stream, true)))
			break;
		if (!feed_next(stream, SBVS_LANE_URGENT))
			break;
		if (awaited)
			playout->primed = playout->tail;
	}

	while (nr_old)
		sbvs_cache_put(stream->title, old[--nr_old]);
}

s64 sbvs_feed_plan(struct sbvs_stream *stream)
{
	struct sbvs_schedule *schedule = stream->title->schedule;
	const struct sbvs_itinerary *itinerary = &stream->playout.itinerary;
	struct sbvs_anchor *anchor = &stream->playout.anchor;
	s64 deadline, read_by;
	u32 ahead;

	if (itinerary->done)
		return anchor->clock_ns;

	/* The last cycle that is in time; any earlier and the ring might have no room. */
	deadline = next_deadline(stream, *anchor);
	ahead = max_t(s64, div64_s64(deadline - schedule->cycle_start, schedule->cycle_ns) - 1, 1);
	while (!sbvs_ledger_align(&schedule->ledger, &stream->reservation.claim,
				  itinerary->next.index, schedule->row + ahead))
		ahead++;

	read_by = schedule->cycle_start + (ahead + 1) * schedule->cycle_ns;
	if (read_by > deadline)
		anchor->clock_ns += read_by - deadline;
	return anchor->clock_ns;
}

void sbvs_feed_empty(struct sbvs_stream *stream)
{
	release_until(stream, stream->playout.tail);
}
