/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_CORE_BOOKING_H
#define _SBVS_CORE_BOOKING_H

#include "batch.h"

/*
 * A stream's reads. Block i is due in @cycle + ((i - @origin) * 1000 + @phase) / @speed,
 * or with the first of its batch.
 */
struct sbvs_booking {
	const struct sbvs_map *map;
	u32 first;		/* the first block that is still booked */
	u32 end;		/* equal to @first when nothing is booked */
	u64 taken;		/* bit i: block @first + i has been read early */
	u32 origin;
	u32 cycle;
	u32 phase;		/* less than @speed */
	u32 speed;
	u32 batch;
};

static inline bool sbvs_booking_joins(const struct sbvs_booking *booking, u32 block)
{
	return block > booking->origin && sbvs_batch_joins(booking->map, block, booking->batch);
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
	return booking->cycle + (blocks * SBVS_NORMAL_RATE + booking->phase) / booking->speed;
}

#endif /* _SBVS_CORE_BOOKING_H */
