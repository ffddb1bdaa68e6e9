// SPDX-License-Identifier: GPL-2.0
/* Keeps a whole title in memory, where its streams cost no disk time (Kumar). */

#include <linux/slab.h>

#include "sched/blocks/cache.h"
#include "sched/blocks/memory.h"
#include "sched/blocks/slack.h"
#include "sched/cycle/cycle.h"
#include "title_pin.h"

#define BLOCKS_PER_STEP	256

/*
 * A running generic netlink call blocks the registration of any family, and that
 * in turn blocks all other calls. So one call lasts only this long.
 */
#define CALL_MS		100

int sbvs_unpin(struct sbvs_title *title, struct sbvs_reason *reason)
{
	struct sbvs_pin *pin = &title->pin;
	u32 i;

	if (pin->nr_streams)
		return sbvs_refuse(reason, -EBUSY, "the pin is in use by %u stream%s",
				   pin->nr_streams, pin->nr_streams == 1 ? "" : "s");

	sbvs_memory_change(pin->bytes, 0);
	for (i = 0; i < pin->nr_blocks; i++) {
		sbvs_cache_put(title, pin->blocks[i]);
		cond_resched();
	}
	kvfree(pin->blocks);
	*pin = (struct sbvs_pin){};
	return 0;
}

static int reserve_memory(struct sbvs_title *title, struct sbvs_reason *reason)
{
	struct sbvs_pin *pin = &title->pin;
	u32 nr_blocks = 0, i;
	u64 bytes = 0;
	int err;

	for (i = 0; i < title->nr_tracks; i++) {
		nr_blocks += title->tracks[i].nr_blocks;
		bytes += title->tracks[i].disk_bytes;
	}
	err = sbvs_memory_check(0, bytes, reason);
	if (err)
		return err;
	pin->blocks = kvmalloc_array(nr_blocks, sizeof(*pin->blocks), GFP_KERNEL);
	if (!pin->blocks)
		return -ENOMEM;

	pin->bytes = bytes;
	sbvs_memory_change(0, bytes);
	sbvs_cache_trim();
	return 0;
}

/* A block that is too large for any slack can be read only while the array is idle. */
static bool may_read(struct sbvs_title *title)
{
	const struct sbvs_pin *pin = &title->pin;
	const struct sbvs_map *map = &title->tracks[pin->track];

	return sbvs_cache_has(title, map, pin->index) ||
	       sbvs_slack_fits(title->schedule, map, pin->index, SBVS_SLACK_IDLE) ||
	       (!title->schedule->streams.count && pin->nr_ready == pin->nr_blocks);
}

static int read_more(struct sbvs_title *title, struct sbvs_reason *reason)
{
	struct sbvs_pin *pin = &title->pin;
	struct sbvs_block *block;
	u32 i;

	for (; pin->nr_ready < pin->nr_blocks; pin->nr_ready++) {
		enum sbvs_block_state state;

		block = pin->blocks[pin->nr_ready];
		state = sbvs_block_state(block);
		if (state == SBVS_BLOCK_READING)
			break;
		if (state == SBVS_BLOCK_FAILED)
			return sbvs_refuse(reason, -EIO, "block %u of track %u is unusable: %s",
					   block->id.index, block->id.track, block->fault);
	}

	sbvs_cycle_update(title->schedule);
	for (i = 0; i < BLOCKS_PER_STEP && pin->track < title->nr_tracks; i++) {
		const struct sbvs_map *map = &title->tracks[pin->track];

		if (!may_read(title))
			break;
		block = sbvs_cache_get(title, map, pin->index, SBVS_LANE_URGENT);
		if (!block)
			return -ENOMEM;
		pin->blocks[pin->nr_blocks++] = block;
		if (++pin->index == map->nr_blocks) {
			pin->track++;
			pin->index = 0;
		}
	}

	pin->complete = pin->track == title->nr_tracks && pin->nr_ready == pin->nr_blocks;
	return pin->complete ? 0 : -EINPROGRESS;
}

static int step(struct sbvs_title *title, struct sbvs_reason *reason)
{
	int err = title->pin.blocks ? 0 : reserve_memory(title, reason);

	if (err || title->pin.complete)
		return err;
	err = read_more(title, reason);
	if (err && err != -EINPROGRESS)
		sbvs_unpin(title, reason);
	return err;
}

int sbvs_pin(const uuid_t *uuid, const char *name, struct sbvs_reason *reason)
{
	unsigned long end = jiffies + msecs_to_jiffies(CALL_MS);

	do {
		struct sbvs_title *title;
		int err;

		mutex_lock(&sbvs_lock);
		title = sbvs_title_find(uuid, name, reason);
		err = PTR_ERR_OR_ZERO(title) ?: step(title, reason);
		mutex_unlock(&sbvs_lock);
		if (err != -EINPROGRESS)
			return err;
		schedule_timeout_idle(1);
	} while (time_before(jiffies, end));

	return sbvs_refuse(reason, -EINPROGRESS, "the title is not all in memory yet; ask again");
}
