/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A batch is a few blocks that lie together and are always read at once, so
 * that admission can count on their sharing one seek. Batches of n begin at
 * the multiples of n, and wherever a block does not follow the one before it.
 */
#ifndef _SBVS_CORE_ADMISSION_BATCH_H
#define _SBVS_CORE_ADMISSION_BATCH_H

#include "chain.h"
#include "disk_model.h"

/* Each block after the first is one more that a stream must have memory for. */
#define SBVS_MAX_BATCH 4

/* Whether @block belongs with the one before it, in batches of @batch; 0 is as 1. */
static inline bool sbvs_batch_joins(const struct sbvs_map *map, u32 block, u32 batch)
{
	const struct sbvs_map_piece *before, *piece;
	u32 count_before, count;

	if (batch <= 1 || !(block % batch) || map->cross_block_groups)
		return false;
	before = sbvs_map_pieces(map, block - 1, &count_before);
	piece = sbvs_map_pieces(map, block, &count);
	return count_before == 1 && count == 1 && sbvs_piece_follows(before, piece);
}

/* A replica is read with its batch only if it too follows the one before it. */
static inline u32 sbvs_guard_cost(const struct sbvs_disk_model *models,
				  const struct sbvs_map_guard *guard, bool joined)
{
	return sbvs_read_cost(models, &guard->place,
			      joined && sbvs_piece_follows(&guard[-1].place, &guard->place));
}

/* The size of batch that suits @map on these disks; 1 if none is worth its memory. */
u32 sbvs_batch_choose(const struct sbvs_map *map, const struct sbvs_disk_model *models);

/* Raises @mean_us, on each disk, to what playing @map costs there in a mean cycle. */
void sbvs_mean_cost(u32 *mean_us, const struct sbvs_map *map, const struct sbvs_disk_model *models,
		    u32 batch);

/* Sets @lean_us to the lean that goes with that cost, for a map with a chain. */
void sbvs_mean_lean(s32 *lean_us, const struct sbvs_map *map, const struct sbvs_disk_model *models,
		    u32 batch);

#endif /* _SBVS_CORE_ADMISSION_BATCH_H */
