// SPDX-License-Identifier: GPL-2.0
/*
 * A chunk is short enough for the kept time, and may start whenever its disk is
 * idle. A flush is not. It takes as long as all the writes in the drive's cache,
 * and then some time that is the drive's own, and only measuring tells. So:
 *
 * - Writes go in batches, and the last of each empties the cache. No flush has
 *   much to do, and the drive has nothing to write during a sweep.
 * - A write or a flush starts only if that can be over before the next sweep.
 * - Work that has waited for a whole cycle asks the planner for the time it needs.
 * - A disk whose sweeps never end gives it one transfer in each cycle.
 */

#include "background.h"
#include "job.h"

#define STARVED_CYCLES		8
#define DOUBT_CYCLES		16
#define OVERLOADED_CYCLES	4

static u32 cycle_of(const struct sbvs_disk *disk)
{
	return disk->array->config.cycle_us;
}

static bool is_cached_write(const struct sbvs_disk *disk, const struct sbvs_io *io)
{
	return op_is_write(io->op) && bdev_write_cache(disk->handle.bdev);
}

/* @head is where the transfer before it ends. */
static u32 cost_of(const struct sbvs_disk *disk, const struct sbvs_io *io, sector_t head)
{
	const struct sbvs_map_piece piece = {
		.sector = cpu_to_le64(io->sector),
		.length = cpu_to_le32(io->length),
	};

	return io->length ? sbvs_read_cost(disk->model, &piece, io->sector == head) : 0;
}

static u32 chunk_cost(const struct sbvs_disk *disk)
{
	return disk->model->access_us + sbvs_chunk_us(cycle_of(disk));
}

/* However slow a flush has been, the next must have a chance. */
static u32 flush_cost(const struct sbvs_disk *disk, u64 dirty_us)
{
	return min_t(u64, disk->background.flush_us + dirty_us, cycle_of(disk) / 4 * 3);
}

static bool ends_before_sweep(const struct sbvs_disk *disk, u64 time_us)
{
	return !disk->streaming ||
	       ktime_get_ns() + time_us * NSEC_PER_USEC <= disk->background.next_sweep_ns;
}

/* Until the disk is free again, and its cache empty. */
static u32 time_for(const struct sbvs_disk *disk, const struct sbvs_io *io)
{
	const struct sbvs_background *background = &disk->background;
	u32 cost_us = cost_of(disk, io, background->head);

	return is_cached_write(disk, io) ? flush_cost(disk, background->dirty_us + cost_us) :
					   cost_us;
}

bool sbvs_background_fits(const struct sbvs_disk *disk, const struct sbvs_io *io)
{
	return !is_cached_write(disk, io) || ends_before_sweep(disk, time_for(disk, io));
}

/*
 * A viewer's seek may have to wait for a batch, so beside streams one is only as long as
 * makes its flush worth while.
 */
static bool batch_goes_on(const struct sbvs_disk *disk, const struct sbvs_io *io)
{
	const struct sbvs_background *background = &disk->background;
	const struct sbvs_io *next = list_next_entry(io, node);
	u32 dirty_us = background->dirty_us;

	if (dirty_us >= cycle_of(disk) / 4)
		return false;
	if (!disk->streaming)
		return true;
	if (list_is_last(&io->node, &disk->queue[io->lane]) || !op_is_write(next->op) ||
	    dirty_us >= 2 * background->flush_us)
		return false;
	dirty_us += cost_of(disk, next, background->head);
	return ends_before_sweep(disk, io->cost_us + flush_cost(disk, dirty_us));
}

void sbvs_background_start(struct sbvs_disk *disk, struct sbvs_io *io)
{
	struct sbvs_background *background = &disk->background;
	bool was_dirty = background->dirty_us;

	io->cost_us = cost_of(disk, io, background->head);
	background->head = sbvs_io_end(io);
	background->waited = 0;
	background->overtakes = false;
	if (!is_cached_write(disk, io))
		return;

	background->dirty_us += io->cost_us;
	if (io->length && batch_goes_on(disk, io))
		return;
	/* Where the drive lacks FUA, as most SATA ones do, Linux flushes it all after the write. */
	if (io->length)
		io->op |= REQ_FUA | (was_dirty && bdev_fua(disk->handle.bdev) ? REQ_PREFLUSH : 0);
	background->flush_ends_ns = ktime_get_ns() +
				    (u64)flush_cost(disk, background->dirty_us) * NSEC_PER_USEC;
}

/*
 * A drive may have written most of a long batch before its flush, and may skip a flush with
 * nothing to write. So only a short batch can show that flushes have become quicker.
 */
static void measure_flush(struct sbvs_disk *disk, u64 took_us)
{
	struct sbvs_background *background = &disk->background;
	u32 own_us = clamp_t(s64, took_us - background->dirty_us, 0, cycle_of(disk));

	if (background->dirty_us && background->dirty_us <= 2 * chunk_cost(disk)) {
		if (background->least_flush_us == U32_MAX)
			background->flush_us = 0;
		background->flush_us -= background->flush_us / 8;
		background->least_flush_us = min(background->least_flush_us, own_us);
	}
	background->flush_us = max(background->flush_us, own_us);
}

void sbvs_background_completed(struct sbvs_disk *disk, const struct sbvs_io *io, int err)
{
	struct sbvs_background *background = &disk->background;

	if (!background->flush_ends_ns)
		return;
	if (!err)
		measure_flush(disk, div_u64(ktime_get_ns() - io->started_ns, NSEC_PER_USEC));
	background->flush_ends_ns = 0;
	background->dirty_us = 0;
}

/*
 * What has found no room for so long may be held up by a guess, or by one slow flush. In the
 * end it counts on the quickest, and may run into a sweep as far as any chunk may.
 */
static void doubt_flush_cost(struct sbvs_disk *disk)
{
	struct sbvs_background *background = &disk->background;
	u32 least_us = background->least_flush_us == U32_MAX ? 0 : background->least_flush_us;

	least_us -= min(least_us, chunk_cost(disk));
	background->flush_us = max(least_us, background->flush_us - background->flush_us / 4);
	/* The drive has long since written what it had. */
	background->dirty_us -= background->dirty_us / 4;
}

void sbvs_background_end_cycle(struct sbvs_disk *disk, bool overrun)
{
	struct sbvs_background *background = &disk->background;
	bool waits = !list_empty(&disk->queue[SBVS_LANE_BACKGROUND]);

	background->overruns = overrun && disk->state == SBVS_DISK_OK ?
			       min(background->overruns + 1, (u32)OVERLOADED_CYCLES) : 0;
	background->overtakes = background->overruns == OVERLOADED_CYCLES;
	background->waited = waits ? background->waited + 1 : 0;
	if (background->waited > DOUBT_CYCLES && !disk->background_in_flight)
		doubt_flush_cost(disk);
}

void sbvs_background_add_load(const struct sbvs_disk *disk, struct sbvs_disk_load *load)
{
	const struct sbvs_background *background = &disk->background;
	const struct list_head *lane = &disk->queue[SBVS_LANE_BACKGROUND];

	if (background->flush_ends_ns) {
		s64 left_ns = background->flush_ends_ns - ktime_get_ns();

		load->background_us = div_u64(max_t(s64, left_ns, 0), NSEC_PER_USEC);
	} else if (!list_empty(lane) && (background->overtakes || background->waited > 1)) {
		load->overtaking = background->overtakes;
		load->background_us = time_for(disk, list_first_entry(lane, struct sbvs_io, node));
		load->starved = background->waited > STARVED_CYCLES;
	}
}

void sbvs_background_init(struct sbvs_disk *disk)
{
	disk->background.flush_us = cycle_of(disk) / 2;
	disk->background.least_flush_us = U32_MAX;
}
