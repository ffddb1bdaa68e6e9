/* SPDX-License-Identifier: GPL-2.0 */
/* What differs between kernels, for slowdisk alone. Kbuild defines HAVE_*. */
#ifndef _SLOWDISK_COMPAT_H
#define _SLOWDISK_COMPAT_H

#include <linux/blk-mq.h>
#include <linux/hrtimer.h>

#define SLOWDISK_MAX_SECTORS 2560

#ifndef HAVE_BLK_MQ_F_SHOULD_MERGE
#define BLK_MQ_F_SHOULD_MERGE 0
#endif

#ifndef HAVE_hrtimer_setup
static inline void slowdisk_timer_setup(struct hrtimer *timer,
					enum hrtimer_restart (*function)(struct hrtimer *))
{
	hrtimer_init(timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer->function = function;
}
#else
#define slowdisk_timer_setup(timer, function) \
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, HRTIMER_MODE_ABS)
#endif

#ifdef BLK_FEAT_ROTATIONAL

static inline struct gendisk *slowdisk_alloc_disk(struct blk_mq_tag_set *tags, void *data,
						  u32 sector_size, bool write_cache)
{
	struct queue_limits limits = {
		.logical_block_size = sector_size,
		.max_hw_sectors = SLOWDISK_MAX_SECTORS,
		.max_segments = USHRT_MAX,
		.features = BLK_FEAT_ROTATIONAL | (write_cache ? BLK_FEAT_WRITE_CACHE : 0),
	};

	return blk_mq_alloc_disk(tags, &limits, data);
}

#else

static inline struct gendisk *slowdisk_alloc_disk(struct blk_mq_tag_set *tags, void *data,
						  u32 sector_size, bool write_cache)
{
	struct gendisk *gendisk = blk_mq_alloc_disk(tags, data);

	if (IS_ERR(gendisk))
		return gendisk;
	blk_queue_logical_block_size(gendisk->queue, sector_size);
	blk_queue_max_hw_sectors(gendisk->queue, SLOWDISK_MAX_SECTORS);
	blk_queue_max_segments(gendisk->queue, USHRT_MAX);
	blk_queue_write_cache(gendisk->queue, write_cache, false);
	return gendisk;
}

#endif

#endif /* _SLOWDISK_COMPAT_H */
