/* SPDX-License-Identifier: GPL-2.0 */
/* The block cache, through which every stream and pin gets its blocks. */
#ifndef _SBVS_SCHED_BLOCKS_CACHE_H
#define _SBVS_SCHED_BLOCKS_CACHE_H

#include "array/block.h"
#include "sched/state/title.h"

struct sbvs_cache_stats {
	u64 kept_bytes;
	u64 hits;
	u64 misses;
};

/* Whether a block can be had without reading it. */
bool sbvs_cache_has(struct sbvs_title *title, const struct sbvs_map *map, u32 index);

/* Shares a block, or starts to read it in @lane. Returns NULL for want of memory. */
struct sbvs_block *sbvs_cache_get(struct sbvs_title *title, const struct sbvs_map *map, u32 index,
				  enum sbvs_lane lane);

/* A stream puts its blocks back in the order of play, or it would seem to follow itself. */
void sbvs_cache_put(struct sbvs_title *title, struct sbvs_block *block);

/* Evicts what no longer fits in the unreserved memory, and what nobody came for. */
void sbvs_cache_trim(void);

/* Evicts the blocks of @title that are not in use. */
void sbvs_cache_evict_title(struct sbvs_title *title);

/* Whether a read of @title's that was asked for by @when is still unfinished. */
bool sbvs_cache_reading(struct sbvs_title *title, u64 when);

struct sbvs_cache_stats sbvs_cache_stats(void);

#endif /* _SBVS_SCHED_BLOCKS_CACHE_H */
