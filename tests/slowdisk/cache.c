// SPDX-License-Identifier: GPL-2.0
/*
 * The time of a write cache; the data itself is stored at once. The drive is as
 * lazy as it may be, and writes only when it is flushed or its cache is full.
 */

#include "slowdisk.h"

static struct slowdisk_range *dirty_at(struct slowdisk_cache *cache, u32 i)
{
	return &cache->dirty[(cache->oldest + i) % SLOWDISK_MAX_DIRTY];
}

static u64 write_oldest(struct slowdisk *disk, u64 now_ns)
{
	struct slowdisk_cache *cache = &disk->cache;
	struct slowdisk_range *range = dirty_at(cache, 0);

	cache->oldest++;
	cache->nr_dirty--;
	cache->sectors -= range->count;
	if (!disk->mechanics)
		return now_ns;
	return sbvs_drive_serve(&disk->drive, now_ns, range->first * disk->magnify,
				range->count * disk->magnify);
}

u64 slowdisk_cache_write(struct slowdisk *disk, u64 now_ns, u64 sector, u32 nr_sectors)
{
	u64 room = (u64)disk->cache_mb << (20 - SECTOR_SHIFT);
	struct slowdisk_cache *cache = &disk->cache;

	while (cache->nr_dirty &&
	       (cache->nr_dirty == SLOWDISK_MAX_DIRTY || cache->sectors + nr_sectors > room))
		now_ns = write_oldest(disk, now_ns);
	*dirty_at(cache, cache->nr_dirty++) = (struct slowdisk_range){ sector, nr_sectors };
	cache->sectors += nr_sectors;
	return now_ns + disk->profile->command_ns;
}

u64 slowdisk_cache_flush(struct slowdisk *disk, u64 now_ns)
{
	while (disk->cache.nr_dirty)
		now_ns = write_oldest(disk, now_ns);
	return now_ns + (disk->mechanics ? (u64)disk->flush_ms * NSEC_PER_MSEC : 0);
}
