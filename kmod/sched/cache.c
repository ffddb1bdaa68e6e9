// SPDX-License-Identifier: GPL-2.0
/* Streams that want one block at the same time share its read and its pages. */

#include "cache.h"

static unsigned long key_of(u32 track, u32 index)
{
	return (unsigned long)track * SBVS_MAX_BLOCKS + index;
}

/* A failed block is not shared, so that the next stream tries the disk again. */
static struct sbvs_block *find(struct sbvs_title *title, const struct sbvs_map *map, u32 index)
{
	struct sbvs_block *block = xa_load(&title->cache, key_of(map->track, index));

	return block && sbvs_block_state(block) != SBVS_BLOCK_FAILED ? block : NULL;
}

bool sbvs_cache_has(struct sbvs_title *title, const struct sbvs_map *map, u32 index)
{
	return find(title, map, index);
}

struct sbvs_block *sbvs_cache_get(struct sbvs_title *title, const struct sbvs_map *map, u32 index,
				  enum sbvs_lane lane)
{
	struct sbvs_block *block = find(title, map, index);

	lockdep_assert_held(&sbvs_lock);

	if (!block) {
		block = sbvs_block_read(title->schedule->array, map, index, lane);
		if (!block)
			return NULL;
		/* If this fails the block is merely not shared. */
		xa_store(&title->cache, key_of(map->track, index), block, GFP_KERNEL);
	}
	block->users++;
	return block;
}

void sbvs_cache_put(struct sbvs_title *title, struct sbvs_block *block)
{
	lockdep_assert_held(&sbvs_lock);

	if (--block->users)
		return;
	xa_cmpxchg(&title->cache, key_of(block->id.track, block->id.index), block, NULL, 0);
	sbvs_block_abandon(block);
}
