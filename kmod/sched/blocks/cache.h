/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The block cache, through which every stream and pin gets its blocks. Calls that
 * name a title need its array's lock, and the others need none.
 */
#ifndef _SBVS_SCHED_BLOCKS_CACHE_H
#define _SBVS_SCHED_BLOCKS_CACHE_H

#include "array/block.h"
#include "sched/state/title.h"

struct sbvs_cache_stats {
	u64 kept_pages;
	u64 hits;
	u64 misses;
};

/* Returns the block if it can be had without reading it. */
struct sbvs_block *sbvs_cache_share(struct sbvs_title *title, const struct sbvs_map *map,
				    u32 index);
/* Starts to read one that cannot. Returns NULL for want of memory. */
struct sbvs_block *sbvs_cache_read(struct sbvs_title *title, const struct sbvs_map *map, u32 index,
				   enum sbvs_lane lane);
/* A stream puts its blocks back in the order of play, or it would seem to follow itself. */
void sbvs_cache_put(struct sbvs_title *title, struct sbvs_block *block);

/* Evicts the blocks of @title that are not in use. */
void sbvs_cache_evict_title(struct sbvs_title *title);
/* Whether a read of @title's that was asked for by @when is still unfinished. */
bool sbvs_cache_reading(struct sbvs_title *title, u64 when);

/* Keeps at most @pages from now on, and evicts what nobody came for. */
void sbvs_cache_trim(u64 pages);
/* Evicts about @pages. Returns how many it did. */
u64 sbvs_cache_shrink(u64 pages);
struct sbvs_cache_stats sbvs_cache_stats(void);

int sbvs_cache_init(void);
void sbvs_cache_exit(void);

#endif /* _SBVS_SCHED_BLOCKS_CACHE_H */
