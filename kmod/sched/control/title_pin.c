// SPDX-License-Identifier: GPL-2.0
/* Keeps a whole title in memory, where its streams cost no disk time (Kumar). */

#include "lib/alloc.h"
#include "sched/blocks/cache.h"
#include "sched/blocks/memory.h"
#include "sched/blocks/slack.h"
#include "sched/cycle/cycle.h"
#include "sched/state/call.h"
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

	for (i = 0; i < pin->nr_blocks; i++) {
		sbvs_cache_put(title, pin->blocks[i]);
		sbvs_schedule_break(title->schedule);
	}
	sbvs_memory_release(pin->pages);
	kvfree(pin->blocks);
	*pin = (struct sbvs_pin){};
	return 0;
}

struct pin_call {
	struct sbvs_call call;
	/* What the title takes, and what the caller has got for it. The pin takes those over. */
	u64 pages;
	u32 nr_blocks;
	struct sbvs_pin ready;
};

static void release_ready(struct pin_call *pin)
{
	sbvs_memory_release(pin->ready.pages);
	kvfree(pin->ready.blocks);
	pin->ready = (struct sbvs_pin){};
}

/* The caller does this itself, since it can take long. */
static int make_ready(struct pin_call *pin, struct sbvs_reason *reason)
{
	release_ready(pin);
	if (!sbvs_memory_reserve(pin->pages, true))
		return sbvs_memory_refuse(pin->pages, sbvs_memory_left(), reason);
	pin->ready.pages = pin->pages;
	pin->ready.nr_blocks = pin->nr_blocks;
	pin->ready.blocks = kvmalloc_array(pin->nr_blocks, sizeof(*pin->ready.blocks), SBVS_GFP);
	return pin->ready.blocks ? 0 : -ENOMEM;
}

static int take_ready(struct pin_call *pin, struct sbvs_title *title)
{
	const struct sbvs_map *map;

	pin->pages = 0;
	pin->nr_blocks = 0;
	for (map = title->tracks; map < title->tracks + title->nr_tracks; map++) {
		pin->nr_blocks += map->nr_blocks;
		/* Where pages are large, each block may leave a part of one unused. */
		pin->pages += (map->disk_bytes + (u64)map->nr_blocks * (PAGE_SIZE - SBVS_ALIGN)) >>
			      PAGE_SHIFT;
	}
	if (pin->ready.pages != pin->pages || pin->ready.nr_blocks != pin->nr_blocks)
		return -EAGAIN;
	pin->ready.nr_blocks = 0;
	swap(title->pin, pin->ready);
	return 0;
}

/* A block that is too large for any slack can be read only while the array is idle. */
static bool may_read(struct sbvs_title *title)
{
	const struct sbvs_pin *pin = &title->pin;
	const struct sbvs_map *map = &title->tracks[pin->track];

	return sbvs_slack_fits(title->schedule, map, pin->index, SBVS_SLACK_IDLE) ||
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

		block = sbvs_cache_share(title, map, pin->index);
		if (!block && !may_read(title))
			break;
		block = block ?: sbvs_cache_read(title, map, pin->index, SBVS_LANE_URGENT);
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

static int step(struct sbvs_call *call)
{
	struct sbvs_title *title = call->title;
	struct pin_call *pin = container_of(call, struct pin_call, call);
	int err = title->pin.blocks ? 0 : take_ready(pin, title);

	if (err || title->pin.complete)
		return err;
	err = read_more(title, call->reason);
	if (err && err != -EINPROGRESS)
		sbvs_unpin(title, call->reason);
	return err;
}

int sbvs_pin(const uuid_t *uuid, const char *name, struct sbvs_reason *reason)
{
	unsigned long end = jiffies + msecs_to_jiffies(CALL_MS);
	struct pin_call pin = { { step, reason } };
	int err;

	do {
		err = sbvs_call_title(&pin.call, uuid, name);
		if (err == -EAGAIN)
			err = make_ready(&pin, reason) ?: -EAGAIN;
		else if (err == -EINPROGRESS)
			schedule_timeout_idle(1);
	} while (err == -EAGAIN || (err == -EINPROGRESS && time_before(jiffies, end)));

	release_ready(&pin);
	if (err == -EINPROGRESS)
		return sbvs_refuse(reason, err, "the title is not all in memory yet; ask again");
	return err;
}
