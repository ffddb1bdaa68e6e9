// SPDX-License-Identifier: GPL-2.0
/*
 * Works around a disk for a guarded block. A rescue reads the guards and gathers
 * the group's other blocks, which the stream has usually asked for too. Then a
 * worker rebuilds the block, and what was bad on the disk is written again.
 */

#include <linux/slab.h>

#include "alarm.h"
#include "array/mend.h"
#include "cache.h"
#include "core/guard.h"
#include "main.h"
#include "rescue.h"
#include "slack.h"

enum step { GATHERING, REBUILDING, REBUILT };

struct rescue {
	struct list_head node;
	struct sbvs_block *block;
	struct sbvs_title *title;	/* NULL once nobody wants the block */
	struct sbvs_mend *mend;		/* NULL if the block must be read again */
	u32 nr_borrowed;		/* siblings that it has from the cache */
	enum step step;			/* a REBUILDING one belongs to its worker */
	bool rebuilt;
	struct work_struct rebuild;
};

static LIST_HEAD(rescues);

static const struct sbvs_map *map_of(const struct rescue *rescue)
{
	return &rescue->title->tracks[rescue->block->id.track];
}

static bool has_moved(const struct rescue *rescue)
{
	return rescue->block->cached.serial != rescue->title->serial;
}

static bool fits_slack(const struct sbvs_schedule *schedule, const struct sbvs_job *job)
{
	const struct sbvs_io *io;

	sbvs_job_for_each(io, job) {
		if (!sbvs_disk_has_slack(schedule, io->disk->number, io->cost_us,
					 SBVS_SLACK_URGENT))
			return false;
	}
	return true;
}

/* A guarded block is due a cycle early, so that the next sweep is soon enough. */
static enum sbvs_lane lane_for(const struct rescue *rescue, const struct sbvs_job *job)
{
	const struct sbvs_schedule *schedule = rescue->title->schedule;
	const struct sbvs_block *block = rescue->block;

	if (schedule->planning)
		return SBVS_LANE_NEXT_SWEEP;
	if (block->cached.needed_ns < schedule->cycle_start + 2 * schedule->cycle_ns ||
	    fits_slack(schedule, job))
		return SBVS_LANE_URGENT;
	return SBVS_LANE_NEXT_SWEEP;
}

static bool borrow_siblings(struct rescue *rescue, enum sbvs_lane lane)
{
	const struct sbvs_map *map = map_of(rescue);
	u32 own = rescue->block->id.index, index = own;
	struct sbvs_mend *mend = rescue->mend;

	while (sbvs_group_joins(map, index))
		index--;
	do {
		struct sbvs_block *sibling;

		if (index == own)
			continue;
		sibling = sbvs_cache_get(rescue->title, map, index, lane);
		if (!sibling)
			return false;
		sibling->cached.weighed = true;
		mend->siblings[mend->nr_siblings++] = sbvs_block_get(sibling);
		rescue->nr_borrowed++;
	} while (++index < map->nr_blocks && sbvs_group_joins(map, index));
	return true;
}

static void return_siblings(struct rescue *rescue)
{
	u32 i;

	for (i = 0; i < rescue->nr_borrowed; i++)
		sbvs_cache_put(rescue->title, rescue->mend->siblings[i]);
	rescue->nr_borrowed = 0;
}

/* Without a mend, the block is read again. Parity is of whole blocks, where they lay. */
static void gather(struct rescue *rescue)
{
	struct sbvs_block *block = rescue->block;
	enum sbvs_lane lane;

	if (has_moved(rescue) || block->nr_classes < SBVS_NR_CLASSES)
		return;
	rescue->mend = sbvs_mend_create(block, map_of(rescue));
	if (!rescue->mend)
		return;

	lane = lane_for(rescue, rescue->mend->guards);
	if (borrow_siblings(rescue, lane)) {
		sbvs_job_start(rescue->mend->guards, lane);
		return;
	}
	return_siblings(rescue);
	sbvs_mend_destroy(rescue->mend);
	rescue->mend = NULL;
}

static bool has_gathered(struct rescue *rescue)
{
	struct sbvs_mend *mend = rescue->mend;
	u32 i;

	for (i = 0; mend && i < mend->nr_siblings; i++) {
		if (!sbvs_block_watch(mend->siblings[i]))
			return false;
	}
	return sbvs_job_settled(rescue->block->read) && (!mend || sbvs_job_settled(mend->guards));
}

static void rebuild(struct work_struct *work)
{
	struct rescue *rescue = container_of(work, struct rescue, rebuild);

	rescue->rebuilt = sbvs_mend_rebuild(rescue->mend);
	if (rescue->rebuilt)
		sbvs_block_settle(rescue->block, NULL);
	/* Pairs with the acquire in advance(). */
	smp_store_release(&rescue->step, REBUILT);
	queue_work(sbvs_wq, &sbvs_alarm);
}

static void begin(struct sbvs_block *block)
{
	struct rescue *rescue = NULL;

	if (!block->abandoned && block->nr_classes)
		rescue = kzalloc(sizeof(*rescue), GFP_KERNEL);
	if (!rescue) {
		sbvs_block_settle(block, block->fault);
		sbvs_block_put(block);
		return;
	}
	block->cached.weighed = true;
	rescue->block = block;
	rescue->title = block->cached.title;
	INIT_WORK(&rescue->rebuild, rebuild);
	list_add_tail(&rescue->node, &rescues);
	gather(rescue);
}

static void let_go(struct rescue *rescue)
{
	if (rescue->mend) {
		return_siblings(rescue);
		sbvs_job_cancel(rescue->mend->guards);
	}
	rescue->title = NULL;
}

static bool was_not_waited_for(const struct sbvs_job *read)
{
	const struct sbvs_io *io;

	sbvs_job_for_each(io, read) {
		if (io->err == -SBVS_ESKIPPED || io->err == -SBVS_EOVERDUE)
			return true;
	}
	return false;
}

static void conclude(struct rescue *rescue)
{
	struct sbvs_block *block = rescue->block;
	bool fresh_start = has_moved(rescue) || block->nr_classes < SBVS_NR_CLASSES;

	if (rescue->rebuilt) {
		/* A disk's background work keeps its order, so no later load can be overwritten. */
		if (!has_moved(rescue))
			sbvs_mend_repair(rescue->mend);
	} else if (!block->abandoned && (fresh_start || was_not_waited_for(block->read))) {
		block->cached.serial = rescue->title->serial;
		sbvs_block_read_again(block, map_of(rescue), lane_for(rescue, block->read),
				      !fresh_start);
	} else {
		sbvs_block_settle(block, block->fault);
	}
}

static void end(struct rescue *rescue)
{
	if (rescue->title)
		conclude(rescue);
	else if (!rescue->rebuilt)
		sbvs_block_settle(rescue->block, rescue->block->fault);

	if (rescue->rebuilt)
		sbvs_block_drop_read(rescue->block);
	if (rescue->mend)
		sbvs_mend_destroy(rescue->mend);
	sbvs_block_put(rescue->block);
	list_del(&rescue->node);
	kfree(rescue);
}

static void advance(struct rescue *rescue)
{
	/* Pairs with the release in rebuild(). */
	enum step step = smp_load_acquire(&rescue->step);

	if (step == GATHERING && rescue->title && rescue->block->abandoned)
		let_go(rescue);
	if (step == REBUILDING || (step == GATHERING && rescue->title && !has_gathered(rescue)))
		return;

	if (step == GATHERING && rescue->title && rescue->mend) {
		return_siblings(rescue);
		rescue->step = REBUILDING;
		queue_work(sbvs_wq, &rescue->rebuild);
	} else {
		end(rescue);
	}
}

void sbvs_rescues_advance(void)
{
	struct sbvs_block *block, *next_block;
	struct rescue *rescue, *next;
	struct llist_node *troubled;

	lockdep_assert_held(&sbvs_lock);

	troubled = sbvs_blocks_in_trouble();
	llist_for_each_entry_safe(block, next_block, troubled, in_trouble) {
		begin(block);
		cond_resched();
	}
	list_for_each_entry_safe(rescue, next, &rescues, node) {
		advance(rescue);
		cond_resched();
	}
}

void sbvs_rescues_forget(struct sbvs_title *title)
{
	struct rescue *rescue;

	lockdep_assert_held(&sbvs_lock);

	list_for_each_entry(rescue, &rescues, node) {
		if (rescue->title != title)
			continue;
		let_go(rescue);
		queue_work(sbvs_wq, &sbvs_alarm);
	}
}
