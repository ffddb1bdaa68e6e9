// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the streams' queues of blocks filled. A stream is guaranteed the reads
 * that it has booked, and core/cycle/sweep.c picks them. One that has no disk time
 * takes only what is in memory, or what the others leave.
 */

#include "core/cycle/sweep.h"
#include "cycle.h"
#include "feed.h"
#include "mirrors.h"
#include "overload.h"
#include "sched/admission/budget.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/prefetch.h"
#include "sched/blocks/recovery.h"
#include "sched/blocks/slack.h"

struct feed {
	struct sbvs_sweep sweep;
	struct list_head *streams;
	u32 nr_reads;
};

static struct sbvs_stream *stream_of(struct sbvs_booking *booking)
{
	return container_of(booking, struct sbvs_stream, feed.booking);
}

static struct sbvs_booking *next_booking(struct sbvs_sweep *sweep, struct sbvs_booking *booking)
{
	struct list_head *streams = container_of(sweep, struct feed, sweep)->streams;
	struct list_head *node = booking ? &stream_of(booking)->in_schedule : streams;

	for (node = node->next; node != streams; node = node->next) {
		struct sbvs_stream *stream = list_entry(node, struct sbvs_stream, in_schedule);

		cond_resched();
		if (stream->running && stream->feed.booked && !stream->feed.booking.no_reads)
			return &stream->feed.booking;
	}
	return NULL;
}

/* The start of the cycle that sends it. */
static u64 needed_at(const struct sbvs_stream *stream, u32 step)
{
	const struct sbvs_schedule *schedule = stream->title->schedule;
	s32 ahead = sbvs_booking_due(&stream->feed.booking, step) - schedule->admission.ledger.now;

	ahead = max(ahead, 0) + 1 + stream->title->lead;
	return schedule->cycle.feeder.start_ns + ahead * schedule->cycle.length_ns;
}

/* It reads by the booking's map, which is the former one while its title is being moved. */
static enum sbvs_fetch fetch_booked(struct sbvs_sweep *sweep, struct sbvs_booking *booking,
				    u32 step)
{
	u32 last = sbvs_booking_batch_end(booking, step) - 1, skip = step - booking->first, index;
	struct sbvs_stream *stream = stream_of(booking);
	struct sbvs_block *found, *block;

	/* A part of a batch would leave the rest to cost a seek that nobody booked. */
	if (!sbvs_prefetch_has_room(stream, last - booking->first))
		return SBVS_FETCH_DECLINED;
	index = sbvs_cursor_peek(&stream->playout.cursor, skip).index;
	WARN_ONCE(index != sbvs_booking_block(booking, step),
		  "stream %u plays block %u, and has booked another\n", stream->id, index);

	found = sbvs_cache_share(stream->title, booking->map, index);
	block = found ?: sbvs_cache_read(stream->title, booking->map, index, SBVS_LANE_NEXT_SWEEP);
	if (!block)
		return SBVS_FETCH_DECLINED;
	if (!found && block->nr_held)
		list_add_tail(&block->held, &stream->title->schedule->cycle.held);
	block->cached.overdue |= (s32)(sbvs_booking_due(booking, step) - sweep->ledger->now) < 0;
	sbvs_prefetch_add(stream, skip, block);
	if (!found || needed_at(stream, step) < block->cached.needed_ns)
		block->cached.needed_ns = needed_at(stream, step);
	container_of(sweep, struct feed, sweep)->nr_reads += !found;
	return found ? SBVS_FETCH_FOUND : SBVS_FETCH_READ;
}

/* A best-effort stream asks for all that is due, and overload.c takes away what does not fit. */
static struct sbvs_block *read_spare(struct feed *feed, struct sbvs_stream *stream)
{
	const struct sbvs_cursor *cursor = &stream->playout.cursor;
	bool has_slack = sbvs_slack_fits(stream->title->schedule, cursor->map, cursor->next.index,
					 SBVS_SLACK_IN_SWEEP);
	bool best_effort = stream->feed.demand.best_effort;
	struct sbvs_block *block;

	if (!has_slack && !best_effort)
		return NULL;
	block = sbvs_cache_read(stream->title, cursor->map, cursor->next.index,
				SBVS_LANE_NEXT_SWEEP);
	if (!block)
		return NULL;
	if (block->nr_held)
		sbvs_block_submit(block, NULL);
	feed->nr_reads++;
	block->cached.best_effort = best_effort;

	/* What must be reconstructed from parity cannot be cut later. */
	if (READ_ONCE(block->needs_recovery)) {
		if (!has_slack)
			sbvs_block_cut(block, 0, 0);
		sbvs_recovery_begin(stream->title->schedule);
	}
	return block;
}

/*
 * For the steps that need no disk time. A resident loop fills its queue after its
 * first turn, so that it never lets go of a block.
 */
static void feed_without_reads(struct feed *feed, struct sbvs_stream *stream)
{
	const struct sbvs_cursor *cursor = &stream->playout.cursor;
	bool resident = sbvs_is_resident(cursor, stream->feed.demand.depth);
	struct sbvs_booking *booking = &stream->feed.booking;

	while (sbvs_prefetch_has_room(stream, 0)) {
		bool is_booked = booking->first < booking->end;
		struct sbvs_block *block;

		if (!is_booked && (!resident || booking->end < booking->last)) {
			WRITE_ONCE(stream->playout.booked_out, booking->end == booking->last);
			return;
		}
		if (is_booked && (!booking->no_reads ||
				  (s32)(sbvs_booking_due(booking, booking->first) -
					feed->sweep.ledger->now) > 0))
			return;
		block = sbvs_cache_share(stream->title, cursor->map, cursor->next.index) ?:
			read_spare(feed, stream);
		if (!block)
			return;
		sbvs_prefetch_add(stream, 0, block);
		booking->first += is_booked;
	}
}

/* The invariant: what is not booked is queued, and has not begun to play. */
static void check_booked(const struct sbvs_stream *stream)
{
	WARN_ONCE(!stream->feed.booked &&
		  (!stream->feed.waiting || READ_ONCE(stream->playout.phase) != SBVS_PHASE_CUED),
		  "stream %u runs without a booking\n", stream->id);
}

/* On a debug kernel: the next cycle's cells hold the streams' reads, and nothing else. */
static void audit_ledger(struct sbvs_schedule *schedule)
{
	const struct sbvs_ledger *ledger = &schedule->admission.ledger;
	u32 cost_us[SBVS_MAX_DISKS] = {}, lean_us[SBVS_MAX_DISKS] = {}, disk;
	const struct sbvs_stream *stream;

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		if (stream->feed.booked)
			sbvs_booking_charge_cycle(&stream->feed.booking, ledger->now + 1,
						  ledger->models, cost_us, lean_us);
	}
	for (disk = 0; disk < ledger->nr_disks; disk++) {
		const struct sbvs_cell *cell = sbvs_ledger_cell(ledger, disk, ledger->now + 1);

		WARN_ONCE(cost_us[disk] != cell->due_us || lean_us[disk] != cell->lean_us,
			  "the ledger of disk %u is not the sum of its bookings\n", disk);
	}
}

/* What waits for a disk that does not answer must not keep back reads that go around it. */
static void count_backlogs(struct sbvs_sweep *sweep, struct sbvs_array *array)
{
	u32 i;

	memset(sweep->lean_us, 0, sizeof(sweep->lean_us));
	for (i = 0; i < sweep->ledger->nr_disks; i++)
		sweep->used_us[i] = sbvs_disk_stats(array->disks[i]).stopped ? 0 :
				    min_t(u64, sbvs_disk_load(array->disks[i]).backlog_us,
					  SBVS_MAX_COST_US);
}

/*
 * Look-ahead gives way to background work that needs more than the kept time. If even that
 * would not do, it reads all the further ahead, so that a later sweep can be shorter.
 */
static void leave_background_time(struct sbvs_sweep *sweep, struct sbvs_schedule *schedule,
				  u32 disk)
{
	struct sbvs_disk_load load = sbvs_disk_load(schedule->array->disks[disk]);
	u32 kept_us = sbvs_kept_of(schedule, disk), *used_us = &sweep->used_us[disk];
	u32 extra_us = load.background_us - min(load.background_us, kept_us / 2);

	if (*used_us + extra_us <= sweep->ledger->disks[disk].budget_us)
		*used_us += extra_us;
	else if (load.starved && extra_us && !(schedule->cycle.shedding & BIT_ULL(disk)))
		*used_us -= min(*used_us, kept_us / 2);
}

/* Only time that the disks really have is filled, which is less if the cycle began late. */
static void fill(struct sbvs_sweep *sweep, struct sbvs_schedule *schedule)
{
	u32 passed_us = div_u64(min(sbvs_cycle_passed_ns(schedule), schedule->cycle.length_ns),
				NSEC_PER_USEC);
	u32 i;

	count_backlogs(sweep, schedule->array);
	for (i = 0; i < sweep->ledger->nr_disks; i++) {
		u32 booked_us = sweep->ledger->disks[i].budget_us;

		sweep->used_us[i] += passed_us;
		sweep->used_us[i] += schedule->cycle.shedding & BIT_ULL(i) ? booked_us :
				     booked_us - min(booked_us, sbvs_budget_of(schedule, i));
		leave_background_time(sweep, schedule, i);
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
			.greedy = schedule->cycle.feeder.overbooks,
		},
		.streams = &schedule->streams.list,
	};
	struct sbvs_workload workload = {};
	struct sbvs_stream *stream;

	sbvs_prefetch_release_sent(schedule);
	count_backlogs(&feed.sweep, schedule->array);
	sbvs_sweep_promised(&feed.sweep);
	sbvs_recovery_advance(schedule);
	if (!list_empty(&schedule->cycle.held)) {
		sbvs_mirrors_submit(schedule);
		/* Only now is it known what slack there is for the recoveries that can wait. */
		sbvs_recovery_advance(schedule);
	}
	sbvs_overload_shed(schedule);
	fill(&feed.sweep, schedule);
	sbvs_mirrors_submit(schedule);
	sbvs_recovery_begin(schedule);

	/* After the look-ahead, which is what carries the others over a slow cycle. */
	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		cond_resched();
		if (!stream->running)
			continue;
		check_booked(stream);
		if (!stream->feed.booked)
			continue;
		workload.nr_streams += sbvs_has_disk_time(&stream->feed.demand);
		feed_without_reads(&feed, stream);
	}
	sbvs_overload_shed_best_effort(schedule);

	if (IS_ENABLED(CONFIG_PROVE_LOCKING))
		audit_ledger(schedule);
	workload.nr_blocks = feed.nr_reads;
	return workload;
}
