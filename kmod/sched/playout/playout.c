// SPDX-License-Identifier: GPL-2.0
/*
 * The send path: at each tick it walks the block's slices and sends what has
 * come due. All of it runs under the pacer's lock and never sleeps. It cannot
 * take its array's lock, so whatever needs that is queued as deferred work.
 */

#include "core/cycle/demand.h"
#include "lib/alloc.h"
#include "net/cpu.h"
#include "playout.h"
#include "thinned.h"

/* One run's limit, so that a large burst lets other streams and interrupts in. */
#define MAX_EFFORT	4096
#define SKIP_EFFORT	1
#define SEND_EFFORT	64	/* for each slice */

/* Enough at normal speed, but for a resident loop. */
#define USUAL_QUEUE_SIZE	16

#define BLOCKED_POLL_NS	(50 * NSEC_PER_MSEC)

/* While its booking moves to another device, a stream looks this often whether it may go on. */
#define MOVING_HALVINGS	3
/* A neighbour that does not answer keeps datagrams for three seconds before it drops them. */
#define DRAIN_NS	(4 * NSEC_PER_SEC)

/* The span is over, and the run goes on with the next. */
#define NEXT_SPAN	(-1)

struct run {
	struct sbvs_burst burst;
	s64 now;
	s64 due_us;		/* the stream time that has come */
	s64 late_us;		/* datagrams due by this are late */
	u32 effort;
};

static s64 cycle_ns(const struct sbvs_playout *playout)
{
	return (s64)playout->cursor.map->cycle_us * NSEC_PER_USEC;
}

static s64 stop_and_defer(struct sbvs_playout *playout, enum sbvs_phase phase)
{
	sbvs_phase_change(&playout->phase, phase);
	sbvs_deferred_queue(&playout->deferred);
	return SBVS_PACE_STOP;
}

static s64 stall(struct sbvs_playout *playout)
{
	playout->stats.stalls++;
	playout->stats.late++;
	return stop_and_defer(playout, SBVS_PHASE_SLIPPED);
}

static u32 entry_offset(const struct sbvs_span *span)
{
	return span->enter_us == SBVS_NOWHERE ? 0 : span->enter_us;
}

static void enter_span(struct sbvs_playout *playout, const struct sbvs_span *span)
{
	playout->slice = 0;
	if (span->enter_us != SBVS_NOWHERE) {
		playout->seeking = true;
		playout->recovering = false;
	}
	playout->at_us = span->start_us + entry_offset(span);
	playout->track_start_us = span->start_us -
				  (s64)span->index * playout->cursor.map->cycle_us;
}

static void next_span(struct sbvs_playout *playout)
{
	/* Lets release_sent() have the block. */
	smp_store_release(&playout->playing, playout->playing + 1);
	if (playout->playing != playout->tail)
		enter_span(playout, &sbvs_playout_at(playout, playout->playing)->span);
	else if (!playout->cursor.done)
		enter_span(playout, &playout->cursor.next);
}

static bool skips(struct sbvs_playout *playout, const struct sbvs_span *span,
		  const struct sbvs_slice *slice)
{
	u32 due_us = le32_to_cpu(slice->due_us);

	if (unlikely(playout->seeking)) {
		if (!(slice->flags & SBVS_SLICE_ENTRY) || due_us < entry_offset(span) ||
		    sbvs_is_lead_out(playout->cursor.map, span->index, due_us)) {
			if (playout->recovering && (slice->flags & SBVS_SLICE_FRAME))
				playout->stats.shed++;
			return true;
		}
		playout->seeking = false;
		playout->leading_in = true;
		playout->thinner = (struct sbvs_thinner){};
		playout->landing = sbvs_landing_begin();
	}
	if (unlikely(slice->flags & SBVS_SLICE_ENTRY)) {
		playout->thinner.at_entry |= playout->thinner.chain == SBVS_CHAIN_BROKEN;
		/* Only a lead-out is still part of the span that is left at it. */
		playout->leading_in |= due_us == span->leave_us;
	}
	if (unlikely(slice->flags & SBVS_SLICE_LEAD_IN))
		return !playout->leading_in;
	playout->leading_in = false;
	return false;
}

/* A block's last frame can be sent only if the blocks that it may run on into have its class. */
static u32 classes_of_last_frame(struct sbvs_playout *playout,
				 const struct sbvs_queued_span *queued)
{
	u32 nr_classes = queued->block->nr_classes, i;

	for (i = playout->playing + 1; i != playout->tail; i++) {
		const struct sbvs_queued_span *next = sbvs_playout_at(playout, i);
		const struct sbvs_block *block = next->block;
		enum sbvs_block_state state = sbvs_block_state(block);

		if (next->span.enter_us != SBVS_NOWHERE)
			break;
		if (state == SBVS_BLOCK_FAILED)
			return 0;
		nr_classes = min(nr_classes, READ_ONCE(block->nr_classes));
		if (state != SBVS_BLOCK_READY || block->last_frame < block->nr_slices)
			break;
	}
	return nr_classes;
}

/* How far into the span datagrams can be sent without checking each one, or -1. */
static s32 plain_until(const struct sbvs_playout *playout, const struct run *run,
		       const struct sbvs_span *span)
{
	if (unlikely(playout->leading_in || playout->at_us <= run->late_us))
		return -1;
	return min_t(s64, run->due_us - span->start_us, min_t(u32, span->leave_us, S32_MAX));
}

static void send_due(struct sbvs_playout *playout, struct run *run,
		     const struct sbvs_queued_span *queued,
		     u32 last_classes)
{
	const struct sbvs_slice_desc *descs = queued->block->descs;
	u32 first = playout->slice;

	/* A pause between two frames can leave a stream inside a datagram. */
	if (likely(sbvs_thinner_idle(&playout->thinner) && last_classes == SBVS_NR_CLASSES &&
		   sbvs_landing_is_over(&playout->landing) && descs[first].nr_descs))
		playout->slice = sbvs_burst_add(&run->burst, descs + first, queued->span.start_us,
						plain_until(playout, run, &queued->span)) - descs;
	else
		sbvs_send_thinned(playout, &run->burst, queued, last_classes, U32_MAX);

	if (unlikely(playout->at_us <= run->late_us))
		playout->stats.late++;
	playout->at_us = queued->span.start_us + sbvs_desc_due(&descs[playout->slice - 1]);
	run->effort += SEND_EFFORT * (playout->slice - first);
}

/* The stream time in which a full burst, and one datagram more, will have come due. */
static u32 burst_span_us(const struct sbvs_playout *playout, const struct sbvs_block *block,
			 u32 limit, u32 enough_us)
{
	const struct sbvs_slice_desc *desc = &block->descs[playout->slice];
	const struct sbvs_slice_desc *end = &block->descs[block->nr_slices];
	u32 first_us = sbvs_desc_due(desc), count = limit;

	/* No datagram has less than one slice, so this is usually all that it takes. */
	if (limit < end - desc && sbvs_desc_due(desc + limit) - first_us >= enough_us)
		return enough_us;
	for (; count && desc < end; count--)
		desc += desc->nr_descs ?: 1;
	if (desc < end)
		return sbvs_desc_due(desc) - first_us;
	return min_t(u64, div_u64((u64)block->id.cycle_us * limit * SBVS_MAX_DATAGRAM,
				  block->id.size), enough_us);
}

/*
 * A stream ticks often enough that no more than a burst comes due in between.
 * If more has all the same, it ticks twice as often to catch up. A stream that is
 * slow on the whole leaves gaps even in a peak, unless that makes it late.
 */
static void choose_ticks(struct sbvs_playout *playout, const struct run *run,
			 const struct sbvs_block *block)
{
	u32 limit = sbvs_burst_limit(&playout->sender), speed = playout->anchor.speed;
	u32 tick_us = sbvs_net_cycle_us * speed / SBVS_NORMAL_RATE, span_us;
	u32 halvings = playout->sender.halvings;

	if (limit == U32_MAX) {
		playout->paced.halvings = halvings;
		return;
	}
	span_us = burst_span_us(playout, block, limit, tick_us);
	if (playout->at_us <= run->due_us)
		span_us = min(span_us, tick_us) / 2;
	if (unlikely(span_us < tick_us) && playout->at_us + tick_us > run->due_us)
		span_us = max_t(u64, span_us,
				min_t(u64, SBVS_SHORTEST_GAP_US * speed / SBVS_NORMAL_RATE,
				      div_u64((u64)block->id.cycle_us * limit * SBVS_MAX_DATAGRAM,
					      2 * block->id.size)));
	while (tick_us >> halvings > span_us && halvings < SBVS_MAX_HALVINGS)
		halvings++;
	playout->paced.halvings = halvings;
}

static s64 play_block(struct sbvs_playout *playout, struct run *run,
		      const struct sbvs_queued_span *queued)
{
	const struct sbvs_block *block = queued->block;
	u32 last_classes = block->nr_classes;

	playout->has_frames |= block->last_frame < block->nr_slices;
	if (queued->span.start_us + sbvs_desc_due(&block->descs[block->last_frame]) <= run->due_us)
		last_classes = classes_of_last_frame(playout, queued);

	while (playout->slice < block->nr_slices) {
		const struct sbvs_slice *slice = &block->descs[playout->slice].slice;

		if (unlikely(run->effort >= MAX_EFFORT))
			return SBVS_PACE_AGAIN;
		if (unlikely(sbvs_playout_leaves_at(playout, queued, playout->slice)))
			break;
		if (unlikely(skips(playout, &queued->span, slice))) {
			playout->slice++;
			run->effort += SKIP_EFFORT;
			continue;
		}

		playout->at_us = queued->span.start_us + le32_to_cpu(slice->due_us);
		if (playout->at_us > run->due_us || !run->burst.quota) {
			choose_ticks(playout, run, block);
			return sbvs_clock_time(&playout->anchor, playout->at_us);
		}
		playout->throttled = sbvs_sender_full(&playout->sender);
		if (unlikely(playout->throttled))
			return run->now;
		send_due(playout, run, queued, last_classes);
	}
	return NEXT_SPAN;
}

static bool worth_waiting(const struct sbvs_block *block, s64 now)
{
	return now < block->requested_ns + sbvs_read_timeout_ns(block->id.cycle_us);
}

/* What follows a gap cannot be decoded, so the stream goes on from the next entry point. */
static s64 miss(struct sbvs_playout *playout, const struct sbvs_queued_span *queued,
		const char *fault)
{
	playout->stats.missed++;
	playout->stats.miss_fault = fault;
	playout->stats.miss_index = queued->span.index;
	playout->seeking = true;
	playout->recovering = true;
	sbvs_deferred_queue(&playout->deferred);
	return NEXT_SPAN;
}

static bool has_run_out(const struct sbvs_playout *playout)
{
	return playout->playing == playout->tail && playout->cursor.done;
}

/* It ends once its last datagrams have left, so that its count of drops is whole. */
static s64 run_out(struct sbvs_playout *playout, struct run *run)
{
	sbvs_burst_flush(&run->burst);
	if (playout->cursor.map->scale > 0 && sbvs_sender_has_queued(&playout->sender) &&
	    run->now - sbvs_clock_time(&playout->anchor, playout->at_us) < DRAIN_NS)
		return run->now;
	return stop_and_defer(playout, SBVS_PHASE_RAN_OUT);
}

static s64 play_span(struct sbvs_playout *playout, struct run *run)
{
	const struct sbvs_queued_span *queued = sbvs_playout_at(playout, playout->playing);
	bool given = playout->playing != playout->tail;

	if (likely(given)) {
		switch (sbvs_block_state(queued->block)) {
		case SBVS_BLOCK_READY:
			return play_block(playout, run, queued);
		case SBVS_BLOCK_FAILED:
			return miss(playout, queued, queued->block->fault);
		case SBVS_BLOCK_READING:
			break;
		}
	} else if (playout->cursor.done) {
		return run_out(playout, run);
	}

	if (playout->at_us > run->due_us)
		return sbvs_clock_time(&playout->anchor, playout->at_us);
	if (!given && READ_ONCE(playout->booked_out))
		return stop_and_defer(playout, SBVS_PHASE_SLIPPED);
	if (!given)
		return stall(playout);
	if (worth_waiting(queued->block, run->now))
		return run->now;
	return miss(playout, queued, "its disk did not answer");
}

/*
 * Returns false if the stream is to hold its datagrams back, which it does for a
 * while as its booking moves. It never sends by a device that it is not booked on.
 */
static noinline bool review_sender(struct sbvs_playout *playout, s64 now, s64 behind)
{
	struct sbvs_sender *sender = &playout->sender;
	enum sbvs_obstacle obstacle = sbvs_sender_review(sender);

	if (obstacle == SBVS_OBSTACLE_NO_BANDWIDTH) {
		if (now >= playout->next_move_ns) {
			playout->next_move_ns = S64_MAX;
			playout->wants_move = true;
			sbvs_deferred_queue(&playout->deferred);
		}
		/* Until the move has failed, there is no news. */
		if (sender->obstacle)
			return true;
		if (behind < cycle_ns(playout) / 2)
			return false;
	}
	if (obstacle != sender->obstacle) {
		sender->obstacle = obstacle;
		sbvs_deferred_queue(&playout->deferred);
	}
	return true;
}

static void end_run(struct sbvs_playout *playout, struct run *run, bool spaced)
{
	sbvs_burst_flush(&run->burst);
	playout->burst_ns = run->now;
	playout->burst_left = run->burst.quota;
	if (unlikely(spaced))
		atomic64_set(&playout->sender.address->quiet_ns,
			     ktime_get_ns() + SBVS_BURST_GAP_NS);
	sbvs_cpu_count(SBVS_RUN_WORK + run->effort / SEND_EFFORT);
}

static s64 play(struct sbvs_playout *playout, s64 now, struct page_frag *scratch)
{
	s64 behind = now - sbvs_clock_time(&playout->anchor, playout->at_us);
	struct sbvs_address *address = playout->sender.address;
	u32 net_cycle = sbvs_net_cycle_ns();
	struct run run = {
		.burst = sbvs_burst_begin(&playout->sender, scratch),
		.now = now,
		.due_us = sbvs_stream_time(&playout->anchor, now),
		.late_us = S64_MIN,
	};
	bool spaced = run.burst.quota != U32_MAX && sbvs_address_is_spaced(address);
	s64 next;

	/* To catch up from further behind would flood the viewer and outrun the reads. */
	if (unlikely(behind > cycle_ns(playout))) {
		if (has_run_out(playout))
			return run_out(playout, &run);
		if (!playout->throttled)
			return stall(playout);
		sbvs_phase_change(&playout->phase, SBVS_PHASE_BLOCKED);
		sbvs_deferred_queue(&playout->deferred);
		return now;
	}
	if (behind > net_cycle) {
		s64 missed_tick = sbvs_paced_tick(&playout->paced, now - net_cycle) - net_cycle;

		run.late_us = sbvs_stream_time(&playout->anchor, missed_tick);
	}
	/* Ticks that lie apart still meet when a pacer is held up, or a stream catches up. */
	if (unlikely(spaced) && behind < net_cycle / 2 && now < atomic64_read(&address->quiet_ns)) {
		playout->paced.halvings = SBVS_MAX_HALVINGS;
		return atomic64_read(&address->quiet_ns);
	}
	if (unlikely(!sbvs_sender_is_clear(&playout->sender)) &&
	    !review_sender(playout, now, behind)) {
		playout->paced.halvings = MOVING_HALVINGS;
		return now;
	}

	while ((next = play_span(playout, &run)) == NEXT_SPAN)
		next_span(playout);
	end_run(playout, &run, spaced);
	return next;
}

/* Returns whether it has reached the slice at @end, or else the end of the block. */
static bool hurry_block(struct sbvs_playout *playout, struct run *run, u32 end)
{
	const struct sbvs_queued_span *queued = sbvs_playout_at(playout, playout->playing);
	u32 last_classes = classes_of_last_frame(playout, queued);
	const struct sbvs_block *block = queued->block;

	while (playout->slice < block->nr_slices) {
		const struct sbvs_slice_desc *desc = &block->descs[playout->slice];
		u32 first = playout->slice;

		playout->at_us = queued->span.start_us + sbvs_desc_due(desc);
		if (first >= end)
			break;
		if (!run->burst.quota || run->effort >= MAX_EFFORT)
			return false;
		if (skips(playout, &queued->span, &desc->slice))
			playout->slice++;
		else
			sbvs_send_thinned(playout, &run->burst, queued, last_classes, end);
		run->effort += SEND_EFFORT * (playout->slice - first);
	}
	return true;
}

bool sbvs_playout_hurry(struct sbvs_playout *playout, struct sbvs_place end, s64 now,
			struct page_frag *scratch)
{
	struct sbvs_sender *sender = &playout->sender;
	struct run run = { sbvs_burst_begin(sender, scratch), now };
	bool limited = run.burst.quota != U32_MAX, reached;
	bool spaced = limited && sbvs_address_is_spaced(sender->address);

	if (playout->playing == end.span && playout->slice == end.slice)
		return true;
	if (spaced && now < atomic64_read(&sender->address->quiet_ns))
		return false;
	/* So soon after a burst, it can only add to that one. */
	if (limited && now - playout->burst_ns < SBVS_SHORTEST_GAP_US * NSEC_PER_USEC) {
		run.burst.quota = min(run.burst.quota, playout->burst_left);
		if (!run.burst.quota)
			return false;
	}

	while (playout->playing != end.span && hurry_block(playout, &run, U32_MAX))
		next_span(playout);
	reached = playout->playing == end.span &&
		  (!end.slice || hurry_block(playout, &run, end.slice));
	end_run(playout, &run, spaced);
	return reached;
}

static bool is_primed(struct sbvs_playout *playout, s64 now)
{
	u32 i;

	for (i = playout->playing; i != playout->primed; i++) {
		const struct sbvs_block *block = sbvs_playout_at(playout, i)->block;

		if (sbvs_block_state(block) == SBVS_BLOCK_READING && worth_waiting(block, now))
			return false;
	}
	return true;
}

static s64 run_playout(struct sbvs_paced *paced, s64 now, struct page_frag *scratch)
{
	struct sbvs_playout *playout = container_of(paced, struct sbvs_playout, paced);

	if (unlikely(sbvs_sender_broken(&playout->sender)))
		return stop_and_defer(playout, SBVS_PHASE_DISCONNECTED);

	if (unlikely(now < playout->held_until_ns))
		return now;
	if (unlikely(playout->phase == SBVS_PHASE_BLOCKED)) {
		if (sbvs_sender_full(&playout->sender))
			return now + BLOCKED_POLL_NS;
		return stop_and_defer(playout, SBVS_PHASE_SLIPPED);
	}
	if (unlikely(playout->phase == SBVS_PHASE_CUED)) {
		if (!is_primed(playout, now))
			return now;
		playout->anchor.clock_ns = now;
		sbvs_phase_change(&playout->phase, SBVS_PHASE_PLAYING);
	}
	return play(playout, now, scratch);
}

int sbvs_playout_init(struct sbvs_playout *playout, sbvs_deferred_func_t *work)
{
	playout->paced.run = run_playout;
	playout->anchor.speed = SBVS_NORMAL_RATE;
	sbvs_deferred_init(&playout->deferred, work);
	playout->queue_size = USUAL_QUEUE_SIZE;
	playout->queue = kcalloc(USUAL_QUEUE_SIZE, sizeof(*playout->queue), SBVS_GFP_ACCOUNT);
	return playout->queue ? 0 : -ENOMEM;
}

void sbvs_playout_destroy(struct sbvs_playout *playout)
{
	kvfree(playout->queue);
}

void sbvs_playout_make_room(struct sbvs_playout *playout, u32 count)
{
	u32 size = roundup_pow_of_two(count);
	struct sbvs_queued_span *queue;

	if (size <= playout->queue_size)
		return;
	queue = sbvs_alloc_record(size * sizeof(*queue), 0);
	if (!queue)
		return;
	kvfree(playout->queue);
	playout->queue = queue;
	playout->queue_size = size;
}

void sbvs_playout_rewind(struct sbvs_playout *playout)
{
	if (playout->playing != playout->tail) {
		playout->cursor.next = sbvs_playout_at(playout, playout->playing)->span;
		playout->cursor.done = false;
		playout->playing = playout->tail;
	}
	playout->primed = playout->tail;
}

void sbvs_playout_halt(struct sbvs_playout *playout)
{
	sbvs_phase_change(&playout->phase, SBVS_PHASE_PAUSED);
	playout->throttled = false;
	playout->held_until_ns = 0;
	playout->paced.halvings = 0;
	sbvs_playout_rewind(playout);
}

void sbvs_playout_jump(struct sbvs_playout *playout, const struct sbvs_map *map, u32 entry)
{
	playout->cursor.map = map;
	sbvs_cursor_jump(&playout->cursor, entry, playout->at_us);
	playout->seeking = false;
	playout->leading_in = false;
	playout->landing = (struct sbvs_landing){};
	enter_span(playout, &playout->cursor.next);
}
