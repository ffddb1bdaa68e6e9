// SPDX-License-Identifier: GPL-2.0
/*
 * Finds out before the sweeps start whether a cycle will fit, and if not cuts
 * its blocks short. Best-effort streams give way as soon as a disk's budget is
 * used, and down to nothing. The others do only when the cycle itself would be
 * overrun.
 */

#include <linux/sort.h>

#include "core/cycle/shed.h"
#include "lib/alloc.h"
#include "overload.h"
#include "sched/state/event.h"
#include "sched/state/stream.h"

/* A full array's sweeps come close to the cycle, and those are not to be cut. */
#define TOLERANCE_SHIFT	5
#define MARGIN_SHIFT	4
#define LOSS_UNIT	1024
#define LOSS_DECAY_SHIFT	6

struct candidate {
	struct sbvs_stream *stream;
	struct sbvs_block *block;
};

/*
 * The correction is slow to learn and to forget, so it is trusted only as far as
 * the last cycle's ratio bears it out. If that cycle did not fit, its ratio is
 * the least that is assumed.
 */
static u32 capacity_of(const struct sbvs_schedule *schedule, u32 disk, u32 time_us)
{
	const struct sbvs_array_config *config = &schedule->array->config;
	struct sbvs_disk_stats stats = sbvs_disk_stats(schedule->array->disks[disk]);
	u32 ratio = sbvs_correction_ratio(&schedule->admission.corrections[disk]);
	u32 last = sbvs_cycle_ratio(&config->models[disk], stats.predicted_us, stats.service_us,
				    config->cycle_us);

	if (last) {
		ratio = min(ratio, max_t(u32, last + (last >> MARGIN_SHIFT), SBVS_RATIO_UNIT));
		if (schedule->cycle.strained & BIT_ULL(disk))
			ratio = max(ratio, last);
	}
	return sbvs_capacity_us(&config->models[disk], time_us, ratio);
}

static s64 excess_of(const struct sbvs_schedule *schedule, u32 disk, bool best_effort)
{
	struct sbvs_disk_load load = sbvs_disk_load(schedule->array->disks[disk]);
	s64 backlog_us = load.backlog_us;
	u32 cycle_us = schedule->array->config.cycle_us;
	u32 kept_us = min(sbvs_kept_of(schedule, disk), cycle_us);

	if (best_effort)
		return backlog_us + load.background_us -
		       capacity_of(schedule, disk, cycle_us - kept_us);
	if (load.overtaking)
		backlog_us += load.background_us;
	if (!(schedule->cycle.shedding & BIT_ULL(disk)) &&
	    backlog_us <= capacity_of(schedule, disk, cycle_us + (cycle_us >> TOLERANCE_SHIFT)))
		return 0;
	return backlog_us - capacity_of(schedule, disk, cycle_us - kept_us / 2);
}

/* Returns the overloaded disks. Cutting reads does not help one that has stopped answering. */
static u64 find_excess(const struct sbvs_schedule *schedule, bool best_effort, s64 *excess_us)
{
	u64 overloaded = 0;
	u32 i;

	for (i = 0; i < schedule->admission.ledger.nr_disks; i++) {
		bool stopped = sbvs_disk_stats(schedule->array->disks[i]).stopped;

		excess_us[i] = stopped ? 0 : excess_of(schedule, i, best_effort);
		if (excess_us[i] > 0)
			overloaded |= BIT_ULL(i);
	}
	return overloaded;
}

static bool may_cut(const struct sbvs_schedule *schedule, const struct sbvs_block *block,
		    bool best_effort)
{
	return block->cached.best_effort == best_effort && !block->cached.shed_exempt &&
	       block->lane == SBVS_LANE_NEXT_SWEEP &&
	       block->submitted_ns >= schedule->cycle.planned_ns &&
	       !READ_ONCE(block->needs_recovery);
}

/* Fills @candidates unless that is NULL, in which case a shared block counts more than once. */
static u32 list_candidates(struct sbvs_schedule *schedule, bool best_effort,
			   struct candidate *candidates)
{
	struct sbvs_stream *stream;
	u32 count = 0, i;

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		for (i = stream->head; i != stream->playout.tail; i++) {
			struct sbvs_block *block = sbvs_playout_at(&stream->playout, i)->block;

			if (!may_cut(schedule, block, best_effort))
				continue;
			if (candidates) {
				candidates[count] = (struct candidate){ stream, block };
				block->cached.shed_exempt = true;
				stream->loss -= stream->loss >> LOSS_DECAY_SHIFT;
			}
			count++;
		}
		cond_resched();
	}
	return count;
}

static int by_loss(const void *a, const void *b)
{
	const struct candidate *x = a, *y = b;

	return (int)x->stream->loss - (int)y->stream->loss;
}

static struct sbvs_victim victim_of(const struct candidate *candidate)
{
	const struct sbvs_block *block = candidate->block;
	const struct sbvs_map *map = &candidate->stream->title->tracks[block->id.track];
	u32 count = block->read->nr_ios;

	return (struct sbvs_victim){
		.block = &map->blocks[block->id.index],
		.places = block->places,
		.nr_places = count,
		.nr_classes = SBVS_NR_CLASSES,
		.followed = READ_ONCE(block->read->ios[count - 1].followed),
	};
}

static void cut(const struct candidate *candidate, const struct sbvs_victim *victim)
{
	u32 bytes = sbvs_prefix_bytes(victim->block, victim->nr_classes);
	u32 size = candidate->block->id.size;

	if (bytes == size)
		return;
	sbvs_block_cut(candidate->block, victim->nr_classes, bytes);
	candidate->stream->loss += (size - bytes) / (size / LOSS_UNIT);
}

/* Without memory for it, the cycle is overrun. */
static void shed(struct sbvs_schedule *schedule, bool best_effort, s64 *excess_us)
{
	u32 count = list_candidates(schedule, best_effort, NULL), i;
	struct candidate *candidates = sbvs_alloc_record(count * sizeof(*candidates), 0);
	struct sbvs_victim *victims = sbvs_alloc_record(count * sizeof(*victims), 0);

	if (candidates && victims) {
		count = list_candidates(schedule, best_effort, candidates);
		sort(candidates, count, sizeof(*candidates), by_loss, NULL);
		for (i = 0; i < count; i++)
			victims[i] = victim_of(&candidates[i]);
		sbvs_shed(victims, count, best_effort ? 0 : SBVS_ESSENTIAL_CLASSES,
			  schedule->array->config.models, excess_us);
		for (i = 0; i < count; i++)
			cut(&candidates[i], &victims[i]);
	}
	kvfree(candidates);
	kvfree(victims);
}

void sbvs_overload_shed(struct sbvs_schedule *schedule)
{
	s64 excess_us[SBVS_MAX_DISKS];
	u64 overloaded = 0;

	if (schedule->admission.settings.shedding)
		overloaded = find_excess(schedule, false, excess_us);
	if (overloaded && !schedule->cycle.shedding)
		sbvs_array_event(schedule, SBVS_EVENT_SHEDDING,
				 "%s cannot read all that is due, so frames are left out",
				 schedule->array->disks[__ffs64(overloaded)]->name);
	if (overloaded)
		shed(schedule, false, excess_us);
	schedule->cycle.shedding = overloaded;
}

void sbvs_overload_shed_best_effort(struct sbvs_schedule *schedule)
{
	s64 excess_us[SBVS_MAX_DISKS];

	if (schedule->streams.nr_best_effort && find_excess(schedule, true, excess_us))
		shed(schedule, true, excess_us);
}
