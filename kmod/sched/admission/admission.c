// SPDX-License-Identifier: GPL-2.0
/* Works out what a stream needs, asks the array's policy, and enters the reservation. */

#include <linux/moduleparam.h>
#include <linux/slab.h>

#include "admission.h"
#include "budget.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/memory.h"
#include "sched/state/stream.h"

static unsigned int max_streams = 16384;
module_param(max_streams, uint, 0644);
MODULE_PARM_DESC(max_streams, "Most streams at once, on all arrays (default 16384, at most 65536)");

static u32 nr_streams;

/* One decision, or a series of them on a copy of the ledger. */
struct decision {
	const struct sbvs_request *request;
	struct sbvs_ledger *ledger;
	const struct sbvs_reservation *old;	/* which the new one would replace */
	struct sbvs_reservation wanted;
	u32 nr_simulated;			/* streams like it that are supposed admitted */
	u8 *simulated_due;
};

u32 sbvs_nr_streams(void)
{
	return nr_streams;
}

u32 sbvs_max_streams(void)
{
	return min(READ_ONCE(max_streams), SBVS_STREAM_LIMIT);
}

/* A stream keeps its batch when the settings change, since slowing down is never refused. */
static u32 batch_for(const struct sbvs_schedule *schedule, const struct sbvs_needs *needs,
		     const struct sbvs_reservation *old)
{
	if (old->needs == needs)
		return old->batch;
	if (schedule->admission.settings.policy != SBVS_POLICY_TRACE)
		return 1;
	return sbvs_ledger_batch(&schedule->admission.ledger, needs->batch);
}

static const u32 *mean_of(const struct sbvs_reservation *reservation)
{
	return reservation->batch > 1 ? reservation->needs->batched_us :
					reservation->needs->mean_us;
}

/*
 * A stream needs memory for the blocks that it sends in this cycle and the next,
 * and for those of the look-ahead. Its blocks do not begin when the cycles do,
 * which adds one block, and one more lets it start late. A loop adds two, for
 * the partial blocks on either side of its join. The last block may bring the
 * rest of a batch or a parity group with it.
 */
static struct sbvs_reservation size_reservation(const struct sbvs_request *request,
						const struct sbvs_reservation *old)
{
	const struct sbvs_title *title = request->title;
	const struct sbvs_needs *needs = title->needs[request->cursor.map->base];
	u32 pace = DIV_ROUND_UP(request->speed, SBVS_NORMAL_RATE);
	u32 depth = (2 + title->lead + title->schedule->admission.ledger.look_ahead) * pace + 2;
	struct sbvs_reservation wanted = {
		.needs = needs,
		.speed = request->speed,
		.depth = depth + (request->cursor.loop ? 2 : 0),
		.batch = batch_for(title->schedule, needs, old),
		.from_pin = title->pin.complete,
		.best_effort = request->best_effort,
	};

	if (wanted.depth + wanted.batch - 1 > SBVS_MAX_DEPTH)
		wanted.batch = 1;
	wanted.depth += (needs->cross_block_groups ? SBVS_MAX_GROUP_BLOCKS : wanted.batch) - 1;
	if (!wanted.from_pin)
		wanted.memory = min(DIV_ROUND_UP(wanted.depth, SBVS_RUN_BLOCKS) * needs->peak_run,
				    needs->bytes);
	return wanted;
}

static int refuse_disk(const struct decision *decision, const struct sbvs_shortfall *shortfall,
		       const char *unit, struct sbvs_reason *reason)
{
	reason->lacking = SBVS_RESOURCE_DISK;
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough disk time on %s: it needs %u %s, and %u are left",
			   decision->request->title->schedule->array->disks[shortfall->disk]->name,
			   shortfall->needed_us, unit, shortfall->left_us);
}

/* The ledger's own budget may be more than the disk has left; see budget.c. */
static bool finds_slowed_disk(const struct decision *decision, struct sbvs_shortfall *shortfall)
{
	const u32 *mean_us = mean_of(&decision->wanted);
	u32 i;

	for (i = 0; i < decision->ledger->nr_disks; i++) {
		u32 budget_us = sbvs_budget_of(decision->request->title->schedule, i);

		*shortfall = (struct sbvs_shortfall){ .disk = i, .needed_us = mean_us[i] };
		if (mean_us[i] && decision->ledger->disks[i].mean_load_us >= budget_us)
			return true;
	}
	return false;
}

static int admit_by_trace(struct decision *decision, u32 due, struct sbvs_reason *reason)
{
	const struct sbvs_cursor *cursor = &decision->request->cursor;
	struct sbvs_reservation *wanted = &decision->wanted;
	const struct sbvs_ledger *ledger = decision->ledger;
	struct sbvs_shortfall shortfall;

	if (!sbvs_ledger_mean_fits(ledger, mean_of(wanted), wanted->speed, &shortfall) ||
	    finds_slowed_disk(decision, &shortfall))
		return refuse_disk(decision, &shortfall, "us in a mean cycle", reason);

	wanted->booking = sbvs_booking_draft(ledger, cursor->map, cursor->next.index,
					     sbvs_cursor_end(cursor),
					     ledger->now + max(due, 1U), 0, wanted->speed);
	wanted->booking.batch = wanted->batch;
	if (sbvs_ledger_find(ledger, &wanted->booking, sbvs_ledger_max_delay(ledger),
			     SBVS_CLAIM_NEW, &shortfall) < 0)
		return refuse_disk(decision, &shortfall, "us at a peak", reason);
	return due;
}

/* @block is due @ahead cycles from now, or was. */
static struct sbvs_viewer viewer_at(const struct sbvs_reservation *reservation,
				    const struct sbvs_map *map, u32 block, s32 ahead)
{
	return (struct sbvs_viewer){
		.profile = &reservation->needs->profile,
		.map = map,
		.block = min_t(u32, ahead > 0 ? block : block + 1 - ahead, map->nr_blocks - 1),
		.wait = ahead > 0 ? ahead - 1 : 0,
		.speed = reservation->speed,
	};
}

static u32 list_viewers(struct sbvs_viewer *viewers, const struct decision *decision)
{
	const struct sbvs_cursor *asking = &decision->request->cursor;
	const struct sbvs_schedule *schedule = decision->request->title->schedule;
	u32 now = schedule->admission.ledger.now;
	const struct sbvs_stream *stream;
	u32 count = 0, i;

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		const struct sbvs_reservation *theirs = &stream->reservation;

		if (theirs != decision->old && sbvs_has_disk_time(theirs))
			viewers[count++] = viewer_at(theirs, stream->playout.cursor.map,
						     theirs->booking.origin,
						     theirs->booking.cycle - now);
		cond_resched();
	}
	for (i = 0; i < decision->nr_simulated; i++)
		viewers[count++] = viewer_at(&decision->wanted, asking->map, asking->next.index,
					     decision->simulated_due[i]);
	viewers[count++] = viewer_at(&decision->wanted, asking->map, asking->next.index, 1);
	return count;
}

static int admit_by_policy(const struct decision *decision, u32 due, struct sbvs_reason *reason)
{
	const struct sbvs_schedule *schedule = decision->request->title->schedule;
	struct {
		struct sbvs_policy_scratch scratch;
		struct sbvs_viewer viewers[];
	} *room;
	struct sbvs_policy_result result = {};
	bool admitted;

	room = kvmalloc(struct_size(room, viewers,
				    schedule->streams.count + decision->nr_simulated + 1),
			GFP_KERNEL);
	if (!room)
		return -ENOMEM;
	admitted = sbvs_policy_admits(&(struct sbvs_policy_query){
		.policy = schedule->admission.settings.policy,
		.parameter = schedule->admission.settings.parameter,
		.ledger = decision->ledger,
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

/* Checks the limits that do not depend on the disks. */
static int check_room(const struct decision *decision, struct sbvs_reason *reason)
{
	const struct sbvs_reservation *old = decision->old, *wanted = &decision->wanted;

	reason->lacking = SBVS_RESOURCE_STREAMS;
	if (!old->needs && nr_streams + decision->nr_simulated >= sbvs_max_streams())
		return sbvs_refuse(reason, -ENOSPC,
				   "too many streams: it needs 1, and 0 of max_streams %u are left",
				   sbvs_max_streams());

	reason->lacking = SBVS_RESOURCE_LOOK_AHEAD;
	if (wanted->depth > SBVS_MAX_DEPTH)
		return sbvs_refuse(reason, -ENOSPC,
				   "too fast for the look-ahead: it needs %u blocks, and has %u",
				   wanted->depth, SBVS_MAX_DEPTH);

	reason->lacking = SBVS_RESOURCE_MEMORY;
	return sbvs_memory_check(old->memory, wanted->memory * (decision->nr_simulated + 1),
				 reason);
}

static int decide(struct decision *decision, struct sbvs_reason *reason)
{
	const struct sbvs_schedule *schedule = decision->request->title->schedule;
	const struct sbvs_settings *settings = &schedule->admission.settings;
	const struct sbvs_reservation *old = decision->old;
	struct sbvs_reservation *wanted = &decision->wanted;
	u32 due = settings->delayed ? decision->ledger->look_ahead : 0;
	int err;

	*wanted = size_reservation(decision->request, old);
	err = check_room(decision, reason);
	if (err || !sbvs_has_disk_time(wanted))
		return err;

	/* To slow down, or to come back to normal speed, is never refused. */
	if (old->needs == wanted->needs &&
	    wanted->speed <= max_t(u32, old->speed, SBVS_NORMAL_RATE))
		return 0;
	if (settings->policy == SBVS_POLICY_OFF)
		return due;
	if (settings->policy == SBVS_POLICY_TRACE)
		return admit_by_trace(decision, due, reason);
	return admit_by_policy(decision, due, reason);
}

void sbvs_reservation_charge(const struct sbvs_reservation *reservation, struct sbvs_ledger *ledger,
			     bool add)
{
	if (!reservation->needs || !sbvs_has_disk_time(reservation))
		return;
	sbvs_ledger_charge_mean(ledger, mean_of(reservation), reservation->speed, add);
	if (add)
		sbvs_ledger_add(ledger, &reservation->booking);
	else
		sbvs_ledger_remove(ledger, &reservation->booking);
}

static void replace(struct sbvs_reservation *old, const struct sbvs_reservation *new,
		    struct sbvs_title *title)
{
	nr_streams += !!new->needs - !!old->needs;
	title->pin.nr_streams += new->from_pin - old->from_pin;
	title->schedule->streams.nr_best_effort += new->best_effort - old->best_effort;
	sbvs_memory_change(old->memory, new->memory);
	*old = *new;
}

int sbvs_admit(struct sbvs_reservation *reservation, const struct sbvs_request *request,
	       struct sbvs_reason *reason)
{
	struct sbvs_ledger *ledger = &request->title->schedule->admission.ledger;
	struct decision decision = { .request = request, .ledger = ledger, .old = reservation };
	int due;

	lockdep_assert_held(&sbvs_lock);

	sbvs_reservation_charge(reservation, ledger, false);
	due = decide(&decision, reason);
	if (due >= 0) {
		decision.wanted.booking = (struct sbvs_booking){};
		replace(reservation, &decision.wanted, request->title);
		sbvs_cache_trim();
	}
	sbvs_reservation_charge(reservation, ledger, true);
	return due;
}

void sbvs_reservation_release(struct sbvs_reservation *reservation, struct sbvs_title *title)
{
	lockdep_assert_held(&sbvs_lock);

	sbvs_reservation_charge(reservation, &title->schedule->admission.ledger, false);
	replace(reservation, &(struct sbvs_reservation){}, title);
}

int sbvs_admit_simulated(const struct sbvs_request *request, struct sbvs_ledger *copy, u8 *dues,
			 u32 nr_simulated, struct sbvs_reason *reason)
{
	static const struct sbvs_reservation none;
	struct decision decision = { request, copy, &none, {}, nr_simulated, dues };
	int due = decide(&decision, reason);

	if (due < 0)
		return due;
	sbvs_reservation_charge(&decision.wanted, copy, true);
	dues[nr_simulated] = max(due, 1);
	return 0;
}
