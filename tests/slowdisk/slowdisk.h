/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A disk in memory that takes as long as a real one, for tests only.
 * Documentation/development/testing.md lists its settings.
 */
#ifndef _SLOWDISK_H
#define _SLOWDISK_H

#include <linux/blk-mq.h>
#include <linux/configfs.h>
#include <linux/hrtimer.h>
#include <linux/xarray.h>

#include "userspace/plan/mechanics.h"

#define SLOWDISK_NR_BUSES 16
#define SLOWDISK_MAX_DIRTY 1024

struct slowdisk_range {
	u64 first;
	u64 count;
};

struct slowdisk_counts {
	u64 reads;
	u64 read_bytes;
	u64 writes;
	u64 written_bytes;
	u64 fast_reads;
	u64 flushes;
	u64 errors;
	u64 busy_ns;
};

struct slowdisk_cache {
	struct slowdisk_range dirty[SLOWDISK_MAX_DIRTY];	/* a ring */
	u32 oldest;
	u32 nr_dirty;
	u64 sectors;
};

struct slowdisk_command {
	struct list_head node;
	u64 arrival_ns;
	blk_status_t status;
};

struct slowdisk {
	struct config_item item;

	/* Fixed while @gendisk exists. */
	const struct sbvs_drive_profile *profile;
	u32 size_mb;
	u32 sector_size;
	u32 magnify;			/* a sector takes as long as this many of the drive's */
	u32 bus_number;			/* 0 for a bus of its own */
	u32 cache_mb;			/* 0 for no write cache */
	u32 flush_ms;			/* besides writing what is in it */

	struct gendisk *gendisk;
	struct blk_mq_tag_set tags;
	int number;
	struct xarray pages;

	/* The rest is under slowdisk_lock. */
	bool mechanics;
	bool stalled;
	bool remaps;
	u32 slower_percent;
	struct slowdisk_range bad;
	struct slowdisk_range weak;	/* bad only for a read that is to fail fast */
	struct slowdisk_range corrupt;
	struct slowdisk_counts counts;

	struct sbvs_drive drive;
	struct slowdisk_cache cache;
	struct sbvs_bus own_bus;
	struct list_head waiting;
	struct slowdisk_command *serving;
	bool wants_bus;			/* @timer ends the access, not the transfer */
	u64 started_ns;
	u64 idle_ns;			/* when it may take up the next command */
	struct hrtimer timer;
};

/* One lock for all disks, since they may share buses. Taken in the timers' interrupts. */
extern spinlock_t slowdisk_lock;

int slowdisk_power_on(struct slowdisk *disk);
void slowdisk_power_off(struct slowdisk *disk);

/* @bytes lie within one page of the disk. */
int slowdisk_store_write(struct xarray *pages, u64 offset, const void *from, u32 bytes);
void slowdisk_store_read(struct xarray *pages, u64 offset, void *to, u32 bytes);
void slowdisk_store_free(struct xarray *pages);

/* Under slowdisk_lock. These return when the write wants the bus, and when the flush is done. */
u64 slowdisk_cache_write(struct slowdisk *disk, u64 now_ns, u64 sector, u32 nr_sectors);
u64 slowdisk_cache_flush(struct slowdisk *disk, u64 now_ns);

void slowdisk_timing_init(struct slowdisk *disk);
/* Ends the command's request when the drive would. */
void slowdisk_timing_submit(struct slowdisk *disk, struct slowdisk_command *command);
void slowdisk_timing_stall(struct slowdisk *disk, bool stalled);
/* The drive takes up nothing new for this long. */
void slowdisk_timing_pause(struct slowdisk *disk, u32 ms);

#endif /* _SLOWDISK_H */
