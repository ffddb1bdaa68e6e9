// SPDX-License-Identifier: GPL-2.0
/*
 * Works around a disk for a guarded block. A rescue reads the guards and gathers
 * the group's other blocks, which the stream has usually asked for too. Then a
 * worker rebuilds the block, and what was bad on the disk is written again.
 *
 * Those reads were booked with the block's own. If the trouble shows only after
 * that sweep was planned, they wait for slack for as long as the block can.
 */

#include <linux/slab.h>

#include "array/reconstruct.h"
#include "cache.h"
#include "core/format/guard.h"
#include "fault.h"
#include "lib/workqueue.h"
#include "recovery.h"
#include "slack.h"

enum step { WAITING, GATHERING, REBUILDING, REBUILT };

struct rescue {
	struct list_head node;
	struct sbvs_block *block;
	struct sbvs_title *title;	/* NULL once nobody wants the block */
	struct sbvs_mend *mend;		/* NULL if the block must be read again */
	u32 nr_borrowed;		/* siblings that it has from the cache */
	enum step step;			/* a REBUILDING one belongs to its worker */
	bool outdated;			/* see sbvs_mend_is_outdated() */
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

static enum sbvs_lane lane_now(const struct sbvs_schedule *schedule)
{
	return schedule->planning ? SBVS_LANE_NEXT_SWEEP : SBVS_LANE_URGENT;
}

static bool fits_slack(const struct sbvs_schedule *schedule, const struct sbvs_job *job)
{
	enum sbvs_slack kind = schedule->planning ? SBVS_SLACK_IN_SWEEP : SBVS_SLACK_URGENT;
	const struct sbvs_io *io;

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		if (!sbvs_disk_has_slack(schedule, io->disk->number, io->cost_us, kind))
			return false;
	}
	return true;
}

static bool may_wait(const struct rescue *rescue)
{
	const struct sbvs_schedule *schedule = rescue->title->schedule;
	const struct sbvs_block *block = rescue->block;

	if (!schedule->nr_streams ||
	    (schedule->planning && block->requested_ns >= schedule->planned_ns))
		return false;
	return block->cached.needed_ns >= schedule->cycle_start + 2 * schedule->cycle_ns &&
	       !fits_slack(schedule, rescue->mend->guards);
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

/* Parity is of whole blocks, where they lay. */
static bool must_start_afresh(const struct rescue *rescue)
{
	const struct sbvs_block *block = rescue->block;

	return has_moved(rescue) || block->nr_classes < SBVS_NR_CLASSES ||
	       sbvs_job_has_err(block->read, -ESHUTDOWN);
}

static void gather(struct rescue *rescue)
{
	enum sbvs_lane lane = lane_now(rescue->title->schedule);

	if (rescue->mend && !must_start_afresh(rescue) && may_wait(rescue))
		return;
	rescue->step = GATHERING;
	if (!rescue->mend)
		return;

	if (!must_start_afresh(rescue) && borrow_siblings(rescue, lane)) {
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
	if (!must_start_afresh(rescue))
		rescue->mend = sbvs_mend_create(block, map_of(rescue));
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
	return sbvs_job_has_err(read, -SBVS_ESKIPPED) || sbvs_job_has_err(read, -SBVS_EOVERDUE);
}

static void conclude(struct rescue *rescue)
{
	struct sbvs_block *block = rescue->block;
	bool fresh_start = rescue->outdated || must_start_afresh(rescue);

	if (rescue->rebuilt) {
		/* A disk's background work keeps its order, so no later load can be overwritten. */
		if (!has_moved(rescue))
			sbvs_mend_repair(rescue->mend);
	} else if (!block->abandoned && (fresh_start || was_not_waited_for(block->read))) {
		block->cached.serial = rescue->title->serial;
		sbvs_block_read_again(block, map_of(rescue), lane_now(rescue->title->schedule),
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

	if (step == REBUILDING)
		return;
	if (rescue->title && rescue->block->abandoned)
		let_go(rescue);
	if (!rescue->title || step == REBUILT) {
		end(rescue);
		return;
	}

	if (step == WAITING)
		gather(rescue);
	if (rescue->step == WAITING || !has_gathered(rescue))
		return;
	if (!rescue->mend) {
		end(rescue);
		return;
	}
	rescue->outdated = sbvs_mend_is_outdated(rescue->mend);
	return_siblings(rescue);
	rescue->step = REBUILDING;
	queue_work(sbvs_wq, &rescue->rebuild);
}

void sbvs_rescues_begin(void)
{
	struct llist_node *troubled = sbvs_blocks_in_trouble();
	struct sbvs_block *block, *next;

	lockdep_assert_held(&sbvs_lock);

	llist_for_each_entry_safe(block, next, troubled, in_trouble) {
		begin(block);
		cond_resched();
	}
}

void sbvs_rescues_advance(void)
{
	struct rescue *rescue, *next;

	sbvs_rescues_begin();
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
