/* SPDX-License-Identifier: GPL-2.0 */
/* A booking says in which cycle each of a stream's blocks must be read, and at what cost. */
#ifndef _SBVS_CORE_ADMISSION_BOOKING_H
#define _SBVS_CORE_ADMISSION_BOOKING_H

#include "batch.h"

/*
 * A stream's reads. Block i is due in @cycle + ((i - @origin) * 1000 + @offset) / @speed,
 * or with the first of its batch. Blocks that share a guard count as a batch, as
 * one can be reconstructed only from all the others.
 */
struct sbvs_booking {
	const struct sbvs_map *map;
	u32 first;		/* the first block that is still booked */
	u32 end;		/* equal to @first when nothing is booked */
	u64 taken;		/* bit i: block @first + i has been read early */
	u32 origin;
	u32 cycle;
	u32 offset;		/* less than @speed */
	u32 speed;
	u32 batch;
};

static inline bool sbvs_booking_saves_seek(const struct sbvs_booking *booking, u32 block)
{
	return block > booking->origin && sbvs_batch_joins(booking->map, block, booking->batch);
}

static inline bool sbvs_booking_shares_guard(const struct sbvs_booking *booking, u32 block)
{
	return block > booking->origin && sbvs_group_joins(booking->map, block);
}

static inline bool sbvs_booking_joins(const struct sbvs_booking *booking, u32 block)
{
	return sbvs_booking_saves_seek(booking, block) || sbvs_booking_shares_guard(booking, block);
}

/* The first block after the batch that @block is in. */
static inline u32 sbvs_booking_batch_end(const struct sbvs_booking *booking, u32 block)
{
	do {
		block++;
	} while (block < booking->end && sbvs_booking_joins(booking, block));
	return block;
}

static inline u32 sbvs_booking_due(const struct sbvs_booking *booking, u32 block)
{
	u32 blocks;

	while (sbvs_booking_joins(booking, block))
		block--;
	blocks = block - booking->origin;
	if (booking->speed == SBVS_NORMAL_RATE)
		return booking->cycle + blocks;
	return booking->cycle + (blocks * SBVS_NORMAL_RATE + booking->offset) / booking->speed;
}

static inline u32 sbvs_add_capped(u32 a, u32 b)
{
	return a + b < a ? ~0U : a + b;
}

/*
 * Adds what @block is booked for to each disk's @cost_us, and returns those disks.
 * Guards are booked as if they were always read, which covers any one failure.
 */
static inline u64 sbvs_booking_charge(const struct sbvs_booking *booking, u32 block, bool joined,
				      const struct sbvs_disk_model *models, u32 *cost_us)
{
	const struct sbvs_map_guard *guard;
	u32 count, disk;
	const struct sbvs_map_piece *piece = sbvs_map_pieces(booking->map, block, &count);
	u64 disks = 0;

	for (; count; count--, piece++) {
		disk = le16_to_cpu(piece->disk);
		cost_us[disk] = sbvs_add_capped(cost_us[disk],
						sbvs_read_cost(models, piece, joined));
		disks |= (u64)1 << disk;
	}
	if (!booking->map->nr_guards || sbvs_booking_shares_guard(booking, block))
		return disks;

	for (guard = sbvs_block_guards(booking->map, block, &count); count; count--, guard++) {
		disk = le16_to_cpu(guard->place.disk);
		cost_us[disk] = sbvs_add_capped(cost_us[disk],
						sbvs_guard_cost(models, guard, joined));
		disks |= (u64)1 << disk;
	}
	return disks;
}

#endif /* _SBVS_CORE_ADMISSION_BOOKING_H */
