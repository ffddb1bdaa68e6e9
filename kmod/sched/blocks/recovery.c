// SPDX-License-Identifier: GPL-2.0
/*
 * Recovers a guarded block when one of its disks fails to give it. A recovery
 * reads the guards and gathers the group's other blocks, which the stream has
 * usually asked for too. Then a worker reconstructs the block, and what was bad
 * on the disk is written again.
 *
 * Those reads were booked with the block's own. If the fault shows only after
 * that sweep was planned, they wait for slack for as long as the block can.
 */

#include "array/reconstruct.h"
#include "cache.h"
#include "core/format/guard.h"
#include "lib/alloc.h"
#include "lib/workqueue.h"
#include "recovery.h"
#include "slack.h"

enum step { WAITING, GATHERING, RECONSTRUCTING, RECONSTRUCTED };

struct recovery {
	struct list_head node;
	struct sbvs_block *block;
	struct sbvs_title *title;	/* NULL once nobody wants the block */
	struct sbvs_recon *recon;	/* NULL if the block must be read again */
	u32 nr_borrowed;		/* siblings that it has from the cache */
	enum step step;			/* a RECONSTRUCTING one belongs to its worker */
	bool outdated;			/* see sbvs_recon_is_outdated() */
	bool reconstructed;
	struct work_struct reconstruct;
};

static const struct sbvs_map *map_of(const struct recovery *recovery)
{
	return &recovery->title->tracks[recovery->block->id.track];
}

static bool has_moved(const struct recovery *recovery)
{
	return recovery->block->cached.serial != recovery->title->serial;
}

static enum sbvs_lane lane_now(const struct sbvs_schedule *schedule)
{
	return schedule->cycle.planning ? SBVS_LANE_NEXT_SWEEP : SBVS_LANE_URGENT;
}

static bool fits_slack(const struct sbvs_schedule *schedule, const struct sbvs_job *job)
{
	enum sbvs_slack kind = schedule->cycle.planning ? SBVS_SLACK_IN_SWEEP : SBVS_SLACK_URGENT;
	const struct sbvs_io *io;

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		if (!io->err && !sbvs_disk_has_slack(schedule, io->disk->number, io->cost_us, kind))
			return false;
	}
	return true;
}

static bool may_wait(const struct recovery *recovery)
{
	const struct sbvs_schedule *schedule = recovery->title->schedule;
	const struct sbvs_cycle *cycle = &schedule->cycle;
	const struct sbvs_block *block = recovery->block;

	if (!schedule->streams.count || recovery->recon->submitted ||
	    (cycle->planning && block->requested_ns >= cycle->planned_ns))
		return false;
	return block->cached.needed_ns >= cycle->feeder.start_ns + 2 * cycle->length_ns &&
	       (!list_empty(&cycle->held) || !fits_slack(schedule, recovery->recon->guards));
}

static bool borrow_siblings(struct recovery *recovery, enum sbvs_lane lane)
{
	const struct sbvs_map *map = map_of(recovery);
	u32 own = recovery->block->id.index, index = own;
	struct sbvs_recon *recon = recovery->recon;

	while (sbvs_group_joins(map, index))
		index--;
	do {
		struct sbvs_block *sibling;

		if (index == own)
			continue;
		sibling = sbvs_cache_share(recovery->title, map, index) ?:
			  sbvs_cache_read(recovery->title, map, index, lane);
		if (!sibling)
			return false;
		sibling->cached.shed_exempt = true;
		recon->siblings[recon->nr_siblings++] = sbvs_block_get(sibling);
		recovery->nr_borrowed++;
	} while (++index < map->nr_blocks && sbvs_group_joins(map, index));
	return true;
}

static void return_siblings(struct recovery *recovery)
{
	u32 i;

	for (i = 0; i < recovery->nr_borrowed; i++)
		sbvs_cache_put(recovery->title, recovery->recon->siblings[i]);
	recovery->nr_borrowed = 0;
}

/* Parity cannot help a block that was cut or moved, or whose disk was replaced. */
static bool must_reread(const struct recovery *recovery)
{
	const struct sbvs_block *block = recovery->block;

	return has_moved(recovery) || block->nr_classes < SBVS_NR_CLASSES ||
	       sbvs_job_has_err(block->read, -ESHUTDOWN);
}

static void gather(struct recovery *recovery)
{
	enum sbvs_lane lane = lane_now(recovery->title->schedule);

	if (recovery->recon && !must_reread(recovery) && may_wait(recovery))
		return;
	recovery->step = GATHERING;
	if (!recovery->recon)
		return;

	if (!must_reread(recovery) && borrow_siblings(recovery, lane)) {
		sbvs_recon_submit(recovery->recon, lane);
		return;
	}
	return_siblings(recovery);
	sbvs_recon_destroy(recovery->recon);
	recovery->recon = NULL;
}

static bool has_gathered(struct recovery *recovery)
{
	struct sbvs_recon *recon = recovery->recon;
	u32 i;

	for (i = 0; recon && i < recon->nr_siblings; i++) {
		if (!sbvs_block_watch(recon->siblings[i]))
			return false;
	}
	return sbvs_job_settled(recovery->block->read) &&
	       (!recon || sbvs_job_settled(recon->guards));
}

static void reconstruct(struct work_struct *work)
{
	struct recovery *recovery = container_of(work, struct recovery, reconstruct);
	struct sbvs_array *array = sbvs_array_get(recovery->block->read->array);

	recovery->reconstructed = sbvs_reconstruct(recovery->recon);
	if (recovery->reconstructed)
		sbvs_block_settle(recovery->block, NULL);
	/* Pairs with the acquire in advance(), which may free the recovery at once. */
	smp_store_release(&recovery->step, RECONSTRUCTED);
	sbvs_array_notify(array);
	sbvs_array_put(array);
}

static void begin(struct sbvs_schedule *schedule, struct sbvs_block *block)
{
	struct recovery *recovery = NULL;

	if (!block->abandoned && block->nr_classes)
		recovery = sbvs_alloc_record(sizeof(*recovery), __GFP_ZERO);
	if (!recovery) {
		sbvs_block_settle(block, block->fault);
		sbvs_block_put(block);
		return;
	}
	block->cached.shed_exempt = true;
	recovery->block = block;
	recovery->title = block->cached.title;
	INIT_WORK(&recovery->reconstruct, reconstruct);
	list_add_tail(&recovery->node, &schedule->recoveries);
	if (!must_reread(recovery))
		recovery->recon = sbvs_recon_create(block, map_of(recovery));
	gather(recovery);
}

static void detach(struct recovery *recovery)
{
	if (recovery->recon) {
		return_siblings(recovery);
		if (!recovery->recon->shared)
			sbvs_disks_cancel(recovery->recon->guards);
	}
	recovery->title = NULL;
}

/* Whether a piece was lost without its drive's full effort. */
static bool was_not_waited_for(const struct sbvs_job *read)
{
	const struct sbvs_io *io;

	for (io = read->ios; io < sbvs_job_end(read); io++) {
		if (sbvs_io_unanswered(io) || sbvs_io_failed_fast(io))
			return true;
	}
	return false;
}

static void conclude(struct recovery *recovery)
{
	struct sbvs_block *block = recovery->block;
	bool fresh_start = recovery->outdated || must_reread(recovery);

	if (recovery->reconstructed) {
		/* A disk's background work keeps its order, so no later load can be overwritten. */
		if (!has_moved(recovery))
			sbvs_recon_repair(recovery->recon);
	} else if (!block->abandoned && (fresh_start || was_not_waited_for(block->read))) {
		block->cached.serial = recovery->title->serial;
		sbvs_block_read_again(block, map_of(recovery), lane_now(recovery->title->schedule),
				      !fresh_start);
	} else {
		sbvs_block_settle(block, block->fault);
	}
}

static void end(struct recovery *recovery)
{
	if (recovery->title)
		conclude(recovery);
	else if (!recovery->reconstructed)
		sbvs_block_settle(recovery->block, recovery->block->fault);

	if (recovery->reconstructed)
		sbvs_block_drop_read(recovery->block);
	if (recovery->recon)
		sbvs_recon_destroy(recovery->recon);
	sbvs_block_put(recovery->block);
	list_del(&recovery->node);
	kvfree(recovery);
}

static void advance(struct recovery *recovery)
{
	/* Pairs with the release in reconstruct(). */
	enum step step = smp_load_acquire(&recovery->step);

	if (step == RECONSTRUCTING)
		return;
	if (recovery->title && recovery->block->abandoned)
		detach(recovery);
	if (!recovery->title || step == RECONSTRUCTED) {
		end(recovery);
		return;
	}

	if (step == WAITING)
		gather(recovery);
	if (recovery->step == WAITING || !has_gathered(recovery))
		return;
	if (!recovery->recon) {
		end(recovery);
		return;
	}
	recovery->outdated = sbvs_recon_is_outdated(recovery->recon);
	return_siblings(recovery);
	recovery->step = RECONSTRUCTING;
	queue_work(sbvs_wq, &recovery->reconstruct);
}

void sbvs_recovery_begin(struct sbvs_schedule *schedule)
{
	struct llist_node *needs_recovery = sbvs_blocks_to_recover(schedule->array);
	struct sbvs_block *block, *next;

	lockdep_assert_held(&schedule->lock);

	llist_for_each_entry_safe(block, next, needs_recovery, to_recover) {
		begin(schedule, block);
		cond_resched();
	}
}

void sbvs_recovery_advance(struct sbvs_schedule *schedule)
{
	struct recovery *recovery, *next;

	sbvs_recovery_begin(schedule);
	list_for_each_entry_safe(recovery, next, &schedule->recoveries, node) {
		advance(recovery);
		cond_resched();
	}
}

void sbvs_recovery_detach(struct sbvs_title *title)
{
	struct recovery *recovery;

	list_for_each_entry(recovery, &title->schedule->recoveries, node) {
		if (recovery->title != title)
			continue;
		detach(recovery);
		sbvs_array_notify(title->schedule->array);
	}
}
