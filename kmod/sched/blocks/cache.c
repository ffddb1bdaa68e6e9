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

#include "array/pool.h"
#include "cache.h"
#include "compat.h"
#include "lib/alloc.h"

#define IN_USE XA_MARK_0

/* How long a block waits for a follower that has paused, or gone elsewhere. */
#define GRACE_NS (10 * NSEC_PER_SEC)

static int cache_mb = -1;
module_param(cache_mb, int, 0644);
MODULE_PARM_DESC(cache_mb, "Most MiB kept for following streams (default -1: all unreserved)");

/*
 * Protects the next three, the titles' caches, and the blocks' @users. So a block
 * that is kept can be evicted without its array's lock.
 */
static DEFINE_SPINLOCK(cache_lock);
static struct rb_root kept = RB_ROOT;
static u64 most_pages;
static struct sbvs_cache_stats stats;

static struct shrinker *shrinker;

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
	stats.kept_pages -= PFN_UP(block->id.size);
	sbvs_pool_unhold(PFN_UP(block->id.size));
}

/* Its title may go as soon as the lock is dropped. */
static void drop_and_unlock(struct sbvs_block *block)
	__releases(&cache_lock)
{
	xa_cmpxchg(&block->cached.title->cache, block_key(block), block, NULL, 0);
	spin_unlock(&cache_lock);
	sbvs_block_abandon(block);
}

/* One that nobody came for, or else the one needed last if more than @most are kept. */
static u32 evict_one(u64 most)
{
	struct sbvs_block *block;
	u32 pages;

	spin_lock(&cache_lock);
	block = kept_block(rb_first(&kept));
	if (block && block->cached.needed_ns + GRACE_NS >= ktime_get_ns())
		block = stats.kept_pages > most ? kept_block(rb_last(&kept)) : NULL;
	if (!block) {
		spin_unlock(&cache_lock);
		return 0;
	}
	pages = PFN_UP(block->id.size);
	unkeep(block);
	drop_and_unlock(block);
	return pages;
}

void sbvs_cache_trim(u64 pages)
{
	int limit_mb = READ_ONCE(cache_mb);

	if (limit_mb >= 0)
		pages = min(pages, (u64)limit_mb * SZ_1M >> PAGE_SHIFT);
	WRITE_ONCE(most_pages, pages);
	while (evict_one(pages))
		cond_resched();
}

u64 sbvs_cache_shrink(u64 pages)
{
	u64 evicted = 0;
	u32 count;

	while (evicted < pages && (count = evict_one(0))) {
		evicted += count;
		cond_resched();
	}
	return evicted;
}

/* A block that failed or was cut is not shared. The disk knows whether to try it again. */
static struct sbvs_block *find(struct sbvs_title *title, const struct sbvs_map *map, u32 index)
{
	struct sbvs_block *block = xa_load(&title->cache, key_of(map->track, index));

	if (!block || sbvs_block_state(block) == SBVS_BLOCK_FAILED)
		return NULL;
	return block->nr_classes == SBVS_NR_CLASSES ? block : NULL;
}

struct sbvs_block *sbvs_cache_share(struct sbvs_title *title, const struct sbvs_map *map, u32 index)
{
	struct sbvs_block *block;

	spin_lock(&cache_lock);
	block = find(title, map, index);
	/* One that is held for the next sweep would come too late for any but a sweep. */
	if (block && block->nr_held && !title->schedule->cycle.planning)
		block = NULL;
	if (block) {
		stats.hits++;
		if (!block->cached.users++) {
			unkeep(block);
			xa_set_mark(&title->cache, block_key(block), IN_USE);
		}
	}
	spin_unlock(&cache_lock);
	return block;
}

struct sbvs_block *sbvs_cache_read(struct sbvs_title *title, const struct sbvs_map *map, u32 index,
				   enum sbvs_lane lane)
{
	struct sbvs_block *block = sbvs_block_read(title->schedule->array, map, index, lane);

	if (!block)
		return NULL;
	block->cached.title = title;
	block->cached.serial = map == &title->tracks[map->track] ? title->serial : 0;
	block->cached.users = 1;

	/* If there is no memory to list it, it is only not shared. */
	spin_lock(&cache_lock);
	stats.misses++;
	if (!xa_is_err(xa_store(&title->cache, block_key(block), block, SBVS_GFP_NOW)))
		xa_set_mark(&title->cache, block_key(block), IN_USE);
	spin_unlock(&cache_lock);
	return block;
}

/* Returns in how many blocks the next stream behind it will need it, or 0. */
static unsigned long follower_of(struct sbvs_title *title, struct sbvs_block *block)
{
	unsigned long key = block_key(block), behind = key;

	if (!most_pages || sbvs_block_state(block) != SBVS_BLOCK_READY ||
	    find(title, &title->tracks[block->id.track], block->id.index) != block ||
	    !xa_find_after(&title->cache, &behind, key_of(block->id.track, 0), IN_USE))
		return 0;
	return behind - key;
}

void sbvs_cache_put(struct sbvs_title *title, struct sbvs_block *block)
{
	u32 pages = PFN_UP(block->id.size), evicted = 0, count;
	unsigned long distance;

	/* Only the array's own lock lets @users change while there are any. */
	lockdep_assert_held(&title->schedule->lock);
	spin_lock(&cache_lock);
	if (block->cached.users > 1) {
		block->cached.users--;
		spin_unlock(&cache_lock);
		return;
	}
	distance = follower_of(title, block);
	spin_unlock(&cache_lock);

	/* Its pages were its stream's, so others must take their place in the pool. */
	if (distance && !sbvs_pool_hold(pages, false))
		distance = 0;

	spin_lock(&cache_lock);
	block->cached.users = 0;
	if (!distance) {
		drop_and_unlock(block);
		return;
	}
	xa_clear_mark(&title->cache, block_key(block), IN_USE);
	block->cached.needed_ns = ktime_get_ns() + distance * title->schedule->cycle.length_ns;
	rb_add(&block->cached.node, &kept, needed_sooner);
	stats.kept_pages += pages;
	spin_unlock(&cache_lock);

	/* No more than it has added, as a sweep may be waiting to be planned. */
	while (evicted < pages && (count = evict_one(READ_ONCE(most_pages))))
		evicted += count;
}

void sbvs_cache_evict_title(struct sbvs_title *title)
{
	struct sbvs_block *block;
	unsigned long key;

	spin_lock(&cache_lock);
	xa_for_each(&title->cache, key, block) {
		if (block->cached.users)
			continue;
		unkeep(block);
		drop_and_unlock(block);
		cond_resched();
		spin_lock(&cache_lock);
	}
	spin_unlock(&cache_lock);
}

/* Those in use cannot be evicted, so this needs no more than the array's lock. */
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
	struct sbvs_cache_stats copy;

	spin_lock(&cache_lock);
	copy = stats;
	spin_unlock(&cache_lock);
	return copy;
}

static unsigned long count_pages(struct shrinker *unused, struct shrink_control *control)
{
	return sbvs_cache_stats().kept_pages + sbvs_pool_stats().surplus ?: SHRINK_EMPTY;
}

static unsigned long scan_pages(struct shrinker *unused, struct shrink_control *control)
{
	sbvs_cache_shrink(control->nr_to_scan);
	return sbvs_pool_trim() ?: SHRINK_STOP;
}

int sbvs_cache_init(void)
{
	int err;

	shrinker = sbvs_shrinker_alloc(KBUILD_MODNAME);
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = count_pages;
	shrinker->scan_objects = scan_pages;
	shrinker->seeks = 1;
	err = sbvs_shrinker_register(shrinker, KBUILD_MODNAME);
	if (err)
		sbvs_shrinker_free(shrinker);
	return err;
}

void sbvs_cache_exit(void)
{
	sbvs_shrinker_free(shrinker);
}
