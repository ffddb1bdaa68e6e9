// SPDX-License-Identifier: GPL-2.0
/* Titles that are held in memory, where their streams cost no disk time (Kumar). */

#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "cache.h"
#include "cycle.h"
#include "memory.h"
#include "pin.h"
#include "slack.h"

#define BLOCKS_A_STEP 256

/* Where a load has got to. The pin may go, with its title, whenever sbvs_lock is dropped. */
struct load {
	u64 serial;
	u32 track;
	u32 index;
	u32 nr_ready;
};

int sbvs_unpin(struct sbvs_title *title, struct sbvs_why *why)
{
	struct sbvs_pin *pin = &title->pin;
	u32 i;

	if (pin->nr_streams)
		return sbvs_refuse(why, -EBUSY, "the pin is in use by %u stream%s",
				   pin->nr_streams, pin->nr_streams == 1 ? "" : "s");

	sbvs_memory_change(pin->bytes, 0);
	for (i = 0; i < pin->nr_blocks; i++)
		sbvs_cache_put(title, pin->blocks[i]);
	kvfree(pin->blocks);
	*pin = (struct sbvs_pin){};
	return 0;
}

static int begin(struct load *load, struct sbvs_title *title, struct sbvs_why *why)
{
	struct sbvs_pin *pin = &title->pin;
	u32 nr_blocks = 0, i;
	static u64 serial;
	u64 bytes = 0;
	int err;

	if (pin->complete)
		return 0;
	if (pin->blocks)
		return sbvs_refuse(why, -EBUSY, "the title is being pinned already");

	for (i = 0; i < title->nr_tracks; i++) {
		nr_blocks += title->tracks[i].nr_blocks;
		bytes += title->tracks[i].disk_bytes;
	}
	err = sbvs_memory_check(0, bytes, why);
	if (err)
		return err;
	pin->blocks = kvmalloc_array(nr_blocks, sizeof(*pin->blocks), GFP_KERNEL);
	if (!pin->blocks)
		return -ENOMEM;

	pin->bytes = bytes;
	pin->serial = ++serial;
	load->serial = serial;
	sbvs_memory_change(0, bytes);
	sbvs_cache_trim();
	return -EAGAIN;
}

/* A block that is too large for any slack can be read only while the array is idle. */
static bool may_read(const struct load *load, struct sbvs_title *title)
{
	const struct sbvs_map *map = &title->tracks[load->track];

	return sbvs_cache_has(title, map, load->index) ||
	       sbvs_slack_fits(title->schedule, map, load->index, SBVS_SLACK_IDLE) ||
	       (!title->schedule->nr_streams && load->nr_ready == title->pin.nr_blocks);
}

static int advance(struct load *load, struct sbvs_title *title, struct sbvs_why *why)
{
	struct sbvs_pin *pin = &title->pin;
	struct sbvs_block *block;
	u32 i;

	for (; load->nr_ready < pin->nr_blocks; load->nr_ready++) {
		enum sbvs_block_state state;

		block = pin->blocks[load->nr_ready];
		state = sbvs_block_state(block);
		if (state == SBVS_BLOCK_READING)
			break;
		if (state == SBVS_BLOCK_FAILED)
			return sbvs_refuse(why, -EIO, "block %u of track %u is unusable: %s",
					   block->id.index, block->id.track, block->fault);
	}

	sbvs_cycle_update(title->schedule);
	for (i = 0; i < BLOCKS_A_STEP && load->track < title->nr_tracks; i++) {
		const struct sbvs_map *map = &title->tracks[load->track];

		if (!may_read(load, title))
			break;
		block = sbvs_cache_get(title, map, load->index, SBVS_LANE_URGENT);
		if (!block)
			return -ENOMEM;
		pin->blocks[pin->nr_blocks++] = block;
		if (++load->index == map->nr_blocks) {
			load->track++;
			load->index = 0;
		}
	}

	pin->complete = load->track == title->nr_tracks && load->nr_ready == pin->nr_blocks;
	return pin->complete ? 0 : -EAGAIN;
}

static int step(struct load *load, struct sbvs_title *title, struct sbvs_why *why)
{
	int err;

	if (!load->serial)
		return begin(load, title, why);
	if (load->serial != title->pin.serial)
		return sbvs_refuse(why, -ECANCELED, "the title was unpinned meanwhile");

	err = signal_pending(current) ? sbvs_refuse(why, -ECANCELED, "it was interrupted") :
					advance(load, title, why);
	if (err && err != -EAGAIN)
		sbvs_unpin(title, why);
	return err;
}

int sbvs_pin(const uuid_t *uuid, const char *name, struct sbvs_why *why)
{
	struct load load = {};

	for (;;) {
		struct sbvs_title *title;
		int err;

		mutex_lock(&sbvs_lock);
		title = sbvs_title_find(uuid, name, why);
		err = PTR_ERR_OR_ZERO(title) ?: step(&load, title, why);
		mutex_unlock(&sbvs_lock);
		if (err != -EAGAIN)
			return err;
		schedule_timeout_interruptible(1);
	}
}
