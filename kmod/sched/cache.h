/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_CACHE_H
#define _SBVS_SCHED_CACHE_H

#include "array/block.h"
#include "title.h"

/* Whether a block can be had without reading it. */
bool sbvs_cache_has(struct sbvs_title *title, const struct sbvs_map *map, u32 index);

/* Shares a block, or starts to read it in @lane. Returns NULL for want of memory. */
struct sbvs_block *sbvs_cache_get(struct sbvs_title *title, const struct sbvs_map *map, u32 index,
				  enum sbvs_lane lane);
void sbvs_cache_put(struct sbvs_title *title, struct sbvs_block *block);

#endif /* _SBVS_SCHED_CACHE_H */
