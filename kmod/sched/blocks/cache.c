// SPDX-License-Identifier: GPL-2.0
/*
 * The block cache. Streams that want one block at the same time share its read
 * and its pages.
 *
 * A block that its last stream has sent is kept if another stream follows on
 * that track, in the memory that nobody has reserved. The one that will be
 * needed last is evicted first, which like Pang's rule of the longest chain
 * favours streams that follow closely.
 */

#include <linux/moduleparam.h>
#include <linux/sizes.h>

#include "cache.h"
#include "memory.h"

#define IN_USE XA_MARK_0

/* How long a block waits for a follower that has paused, or gone elsewhere. */
#define GRACE_NS (10 * NSEC_PER_SEC)

static int cache_mb = -1;
module_param(cache_mb, int, 0644);
MODULE_PARM_DESC(cache_mb, "Most MiB kept for following streams (default -1: all unreserved)");

static struct rb_root kept = RB_ROOT;
static struct sbvs_cache_stats stats;

/* An xarray searches only upwards and followers are behind, so later blocks get lower keys. */
static unsigned long key_of(u32 track, u32 index)
{
	return ((unsigned long)track + 1) * SBVS_MAX_BLOCKS - 1 - index;
}

static unsigned long block_key(const struct sbvs_block *block)
{
	return key_of(block->id.track, block->id.index);
}

static struct sbvs_block *kept_block(const struct rb_node *node)
{
	return rb_entry_safe(node, struct sbvs_block, cached.node);
}

static bool needed_sooner(struct rb_node *a, const struct rb_node *b)
{
	return kept_block(a)->cached.needed_ns < kept_block(b)->cached.needed_ns;
}

static void unkeep(struct sbvs_block *block)
{
	rb_erase(&block->cached.node, &kept);
	stats.kept_bytes -= block->id.size;
}

static void drop(struct sbvs_block *block)
{
	xa_cmpxchg(&block->cached.title->cache, block_key(block), block, NULL, 0);
	sbvs_block_abandon(block);
}

static void evict(struct sbvs_block *block)
{
	unkeep(block);
	drop(block);
}

void sbvs_cache_trim(void)
{
	u64 spare = sbvs_memory_left(), now = ktime_get_ns();
	int limit_mb = READ_ONCE(cache_mb);
	struct sbvs_block *block;

	lockdep_assert_held(&sbvs_lock);

	if (limit_mb >= 0)
		spare = min(spare, (u64)limit_mb * SZ_1M);
	while ((block = kept_block(rb_first(&kept))) && block->cached.needed_ns + GRACE_NS < now)
		evict(block);
	while (stats.kept_bytes > spare)
		evict(kept_block(rb_last(&kept)));
}

/* A block that failed or was cut is not shared, so that the next stream tries the disk again. */
static struct sbvs_block *find(struct sbvs_title *title, const struct sbvs_map *map, u32 index)
{
	struct sbvs_block *block = xa_load(&title->cache, key_of(map->track, index));

	if (!block || sbvs_block_state(block) == SBVS_BLOCK_FAILED)
		return NULL;
	return block->nr_classes == SBVS_NR_CLASSES ? block : NULL;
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

	if (block) {
		stats.hits++;
		if (!block->cached.users)
			unkeep(block);
	} else {
		block = sbvs_block_read(title->schedule->array, map, index, lane);
		if (!block)
			return NULL;
		stats.misses++;
		block->cached.title = title;
		block->cached.serial = title->serial;
		if (xa_is_err(xa_store(&title->cache, block_key(block), block, GFP_KERNEL))) {
			sbvs_block_abandon(block);
			return NULL;
		}
	}
	if (!block->cached.users++)
		xa_set_mark(&title->cache, block_key(block), IN_USE);
	return block;
}

void sbvs_cache_put(struct sbvs_title *title, struct sbvs_block *block)
{
	unsigned long key = block_key(block), behind = key;

	lockdep_assert_held(&sbvs_lock);

	if (--block->cached.users)
		return;
	if (sbvs_block_state(block) != SBVS_BLOCK_READY ||
	    find(title, &title->tracks[block->id.track], block->id.index) != block ||
	    !xa_find_after(&title->cache, &behind, key_of(block->id.track, 0), IN_USE)) {
		drop(block);
		return;
	}

	xa_clear_mark(&title->cache, key, IN_USE);
	block->cached.needed_ns = ktime_get_ns() +
				  (behind - key) * title->schedule->cycle.length_ns;
	rb_add(&block->cached.node, &kept, needed_sooner);
	stats.kept_bytes += block->id.size;
	sbvs_cache_trim();
}

void sbvs_cache_evict_title(struct sbvs_title *title)
{
	struct sbvs_block *block;
	unsigned long key;

	xa_for_each(&title->cache, key, block) {
		if (!block->cached.users)
			evict(block);
		cond_resched();
	}
}

bool sbvs_cache_reading(struct sbvs_title *title, u64 when)
{
	struct sbvs_block *block;
	unsigned long key;

	xa_for_each_marked(&title->cache, key, block, IN_USE) {
		if (sbvs_block_state(block) == SBVS_BLOCK_READING && block->requested_ns <= when)
			return true;
	}
	return false;
}

struct sbvs_cache_stats sbvs_cache_stats(void)
{
	return stats;
}
