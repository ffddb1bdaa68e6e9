// SPDX-License-Identifier: GPL-2.0
/* Works out what a stream needs, asks the array's policy and its ledger, and explains a refusal. */

#include "admission.h"
#include "budget.h"
#include "lib/alloc.h"
#include "net/cpu.h"
#include "sched/blocks/memory.h"

/* A stream keeps its batch when the settings change, since slowing down is never refused. */
static u32 batch_for(const struct sbvs_request *request, const struct sbvs_needs *needs)
{
	const struct sbvs_admission *admission = &request->title->schedule->admission;

	if (request->stream && request->stream->feed.demand.needs == needs)
		return request->stream->feed.demand.batch;
	if (admission->settings.policy != SBVS_POLICY_TRACE)
		return 1;
	return sbvs_ledger_batch(&admission->ledger, needs->batch);
}

struct sbvs_demand sbvs_demand_for(const struct sbvs_request *request)
{
	const struct sbvs_stream *stream = request->stream;
	struct sbvs_title *title = request->title;
	struct sbvs_admission *admission = &title->schedule->admission;
	struct sbvs_wish wish = {
		.map = &title->tracks[request->rendition],
		.needs = &title->renditions[request->rendition]->needs,
		.speed = request->speed,
		.loop = request->cursor.loop,
		.pinned = title->pin.complete,
		.ticks_per_s = USEC_PER_SEC / sbvs_net_cycle_us,
		.tallies[SBVS_AMOUNT_MEMORY] = &admission->memory->tally,
		.tallies[SBVS_AMOUNT_CPU] = &admission->cpu->tally,
	};

	sbvs_title_follow_settings(title, title->schedule);
	wish.batch = batch_for(request, wish.needs);
	if (stream) {
		wish.best_effort = stream->flags & SBVS_STREAM_BEST_EFFORT;
		wish.framing = stream->playout.sender.bandwidth.framing;
		wish.ticks_per_s <<= stream->playout.sender.bandwidth.halvings;
		wish.tallies[SBVS_AMOUNT_LINK] = stream->link ? &stream->link->tally : NULL;
	}
	return sbvs_demand_of(&admission->ledger, &wish);
}

static int refuse_disk(const struct sbvs_decision *decision, const struct sbvs_shortfall *shortfall,
		       const char *unit, struct sbvs_reason *reason)
{
	reason->lacking = SBVS_RESOURCE_DISK;
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough disk time on %s: it needs %u %s, and %u are left",
			   decision->request->title->schedule->array->disks[shortfall->disk]->name,
			   shortfall->needed_us, unit, shortfall->left_us);
}

/* The ledger knows by how much one block was too many. The stream's need is at least its mean. */
static int refuse_amount(const struct sbvs_decision *decision, enum sbvs_amount kind,
			 const struct sbvs_shortfall *shortfall, struct sbvs_reason *reason)
{
	u64 needed = max(shortfall->needed_us, decision->demand.means[kind]);
	u64 left = needed - (shortfall->needed_us - shortfall->left_us);

	if (kind == SBVS_AMOUNT_MEMORY)
		return sbvs_memory_refuse(needed, left, reason);
	if (kind == SBVS_AMOUNT_LINK)
		return sbvs_bandwidth_refuse(&decision->request->stream->playout.sender.bandwidth,
					     needed, left, reason);
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough CPU time: it needs %llu us a second, and %llu are left",
			   sbvs_cpu_us(needed) + 1, sbvs_cpu_us(left));
}

static int refuse(const struct sbvs_decision *decision, const struct sbvs_shortfall *shortfall,
		  struct sbvs_reason *reason)
{
	static const struct {
		enum sbvs_resource resource;
		const char *name;
	} lacks[] = {
		[SBVS_AMOUNT_MEMORY] = { SBVS_RESOURCE_MEMORY, "memory" },
		[SBVS_AMOUNT_LINK] = { SBVS_RESOURCE_NETWORK, "bandwidth" },
		[SBVS_AMOUNT_CPU] = { SBVS_RESOURCE_CPU, "CPU time" },
		[SBVS_NR_AMOUNTS] = { SBVS_RESOURCE_DISK, "disk time" },
	};
	u32 kind = shortfall->tally ? 0 : SBVS_NR_AMOUNTS;

	while (shortfall->tally && decision->demand.shares[kind].tally != shortfall->tally)
		kind++;
	reason->lacking = lacks[kind].resource;
	if (shortfall->others_wait)
		return sbvs_refuse(reason, -ENOSPC,
				   "not enough %s: viewers who have jumped are waiting for it",
				   lacks[kind].name);
	if (shortfall->tally)
		return refuse_amount(decision, kind, shortfall, reason);
	return refuse_disk(decision, shortfall,
			   shortfall->in_mean ? "us in a mean cycle" : "us at a peak", reason);
}

/* The ledger's own budget may be more than the disk has left; see budget.c. */
static int check_slowed_disks(const struct sbvs_decision *decision, struct sbvs_reason *reason)
{
	const struct sbvs_ledger *ledger = decision->feeder->ledger;
	const u32 *mean_us = decision->demand.mean.cost_us;
	u32 i;

	for (i = 0; i < ledger->nr_disks; i++) {
		u32 budget_us = sbvs_budget_of(decision->request->title->schedule, i);

		if (mean_us[i] && ledger->disks[i].mean_load_us >= (u64)budget_us + mean_us[i])
			return refuse_disk(decision, &(struct sbvs_shortfall){ i, mean_us[i] },
					   "us in a mean cycle", reason);
	}
	return 0;
}

/* @block is due @ahead cycles from now, or was. */
static struct sbvs_viewer viewer_at(const struct sbvs_demand *demand, const struct sbvs_map *map,
				    u32 block, s32 ahead)
{
	return (struct sbvs_viewer){
		.profile = &container_of(demand->needs, struct sbvs_rendition, needs)->profile,
		.map = map,
		.block = min_t(u32, ahead > 0 ? block : block + 1 - ahead, map->nr_blocks - 1),
		.wait = ahead > 0 ? ahead - 1 : 0,
		.speed = demand->mean.speed,
	};
}

static struct sbvs_viewer viewer_of(const struct sbvs_feed *feed, u32 now)
{
	const struct sbvs_booking *booking = &feed->booking;

	if (!feed->booked || booking->first == booking->last)
		return viewer_at(&feed->demand, feed->cursor->map, feed->cursor->next.index, 1);
	/* Counted from its start, as what it has read ahead does not change its place in turn. */
	if (!sbvs_booking_turns(booking, booking->first))
		return viewer_at(&feed->demand, booking->map, booking->start,
				 (u32)(booking->time >> 32) - now);
	return viewer_at(&feed->demand, booking->map, sbvs_booking_block(booking, booking->first),
			 (u32)(sbvs_booking_time(booking, booking->first) >> 32) - now);
}

static u32 list_viewers(struct sbvs_viewer *viewers, const struct sbvs_decision *decision)
{
	const struct sbvs_cursor *asking = &decision->request->cursor;
	const struct sbvs_schedule *schedule = decision->request->title->schedule;
	const struct sbvs_stream *stream;
	u32 count = 0, i;

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		if (stream != decision->request->stream && sbvs_has_disk_time(&stream->feed.demand))
			viewers[count++] = viewer_of(&stream->feed, schedule->admission.ledger.now);
		cond_resched();
	}
	for (i = 0; i < decision->nr_simulated; i++)
		viewers[count++] = viewer_at(&decision->demand, asking->map, asking->next.index,
					     decision->simulated_due[i]);
	viewers[count++] = viewer_at(&decision->demand, asking->map, asking->next.index, 1);
	return count;
}

static int admit_by_policy(const struct sbvs_decision *decision, u32 due,
			   struct sbvs_reason *reason)
{
	const struct sbvs_schedule *schedule = decision->request->title->schedule;
	u32 most = schedule->streams.count + decision->nr_simulated + 1;
	struct {
		struct sbvs_policy_scratch scratch;
		struct sbvs_viewer viewers[];
	} *room;
	struct sbvs_policy_result result = {};
	bool admitted;

	room = sbvs_alloc_record(struct_size(room, viewers, most), 0);
	if (!room)
		return -ENOMEM;
	admitted = sbvs_policy_admits(&(struct sbvs_policy_query){
		.policy = schedule->admission.settings.policy,
		.parameter = schedule->admission.settings.parameter,
		.ledger = decision->feeder->ledger,
		.cycle_us = schedule->array->config.cycle_us,
		.history = &schedule->admission.history,
		.viewers = room->viewers,
		.nr_viewers = list_viewers(room->viewers, decision),
		.scratch = &room->scratch,
	}, &result);
	kvfree(room);
	if (!admitted)
		return refuse_disk(decision, &result.shortfall, result.unit, reason);

	/* A slot is a place in time, so its stream cannot start early from the slack. */
	if (result.delay || schedule->admission.settings.policy == SBVS_POLICY_SLOTS)
		return 1 + result.delay;
	return due;
}

static int ask_policy(const struct sbvs_decision *decision, struct sbvs_reason *reason)
{
	const struct sbvs_schedule *schedule = decision->request->title->schedule;
	const struct sbvs_settings *settings = &schedule->admission.settings;
	u32 due = settings->delayed ? decision->feeder->ledger->look_ahead : 0;

	if (!sbvs_has_disk_time(&decision->demand))
		return 0;
	if (settings->policy == SBVS_POLICY_OFF)
		return due;
	if (settings->policy == SBVS_POLICY_TRACE)
		return check_slowed_disks(decision, reason) ?: due;
	return admit_by_policy(decision, due, reason);
}

/* How many blocks a loop plays in a cycle. A very short one comes round many times. */
static u64 loop_steps(const struct sbvs_cursor *cursor, u32 speed)
{
	struct sbvs_turn turn = sbvs_cursor_turn(cursor);
	u64 cycle_us = cursor->map->cycle_us;
	u64 turn_us = (turn.nr_blocks - 1) * cycle_us + turn.leave_us - turn.enter_us;

	if (!cursor->loop)
		return 0;
	return div64_u64(turn.nr_blocks * cycle_us * speed, (turn_us ?: 1) * SBVS_NORMAL_RATE) + 2;
}

int sbvs_decide(struct sbvs_decision *decision, struct sbvs_reason *reason)
{
	const struct sbvs_cursor *cursor = &decision->request->cursor;
	const struct sbvs_feeder *feeder = decision->feeder;
	u64 depth = max_t(u64, decision->demand.depth,
			  loop_steps(cursor, decision->request->speed));
	struct sbvs_shortfall shortfall;
	u32 cycles, most;
	int due;

	reason->lacking = SBVS_RESOURCE_LOOK_AHEAD;
	if (depth > SBVS_MAX_DEPTH)
		return sbvs_refuse(reason, -ENOSPC,
				   "too fast for the look-ahead: it needs %llu blocks, and has %u",
				   depth, SBVS_MAX_DEPTH);
	due = ask_policy(decision, reason);
	if (due < 0)
		return due;

	cycles = max(due, 1) + 1 + decision->request->title->lead + decision->delay;
	decision->booking = sbvs_feed_draft(feeder, &decision->demand, cursor,
					    cursor->next.start_us, feeder->start_ns +
					    (s64)cycles * feeder->cycle_us * NSEC_PER_USEC);
	decision->booking.more = decision->more;
	most = decision->only_delay ? 0 : sbvs_ledger_max_delay(feeder->ledger);
	if (sbvs_feed_admits(feeder, &decision->demand, &decision->booking, most, &shortfall) < 0)
		return refuse(decision, &shortfall, reason);
	return due;
}
