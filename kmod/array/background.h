/* SPDX-License-Identifier: GPL-2.0 */
/* Decides when a disk does its background work and flushes its cache. All under the disk's lock. */
#ifndef _SBVS_ARRAY_BACKGROUND_H
#define _SBVS_ARRAY_BACKGROUND_H

#include <linux/types.h>

struct sbvs_disk;
struct sbvs_disk_load;
struct sbvs_io;

struct sbvs_background {
	u64 next_sweep_ns;	/* while the disk is streaming */
	u64 flush_ends_ns;	/* when the flush that is in flight should end, or 0 */
	sector_t head;		/* where the last transfer ended */
	u32 dirty_us;		/* the cost of the writes since the last flush */
	u32 flush_us;		/* what a flush takes besides that; a guess until it is measured */
	u32 least_flush_us;	/* U32_MAX until then */
	u32 waited;		/* cycles that have ended since a transfer started */
	u32 overruns;		/* in a row */
	bool overtakes;		/* the next transfer goes ahead of the streams' reads */
};

void sbvs_background_init(struct sbvs_disk *disk);

/* Whether @io, the first of its lane, leaves the next sweep its time. */
bool sbvs_background_fits(const struct sbvs_disk *disk, const struct sbvs_io *io);

/* @io is still in its lane. This may add a flush to it. */
void sbvs_background_start(struct sbvs_disk *disk, struct sbvs_io *io);
void sbvs_background_completed(struct sbvs_disk *disk, const struct sbvs_io *io, int err);

void sbvs_background_end_cycle(struct sbvs_disk *disk, bool overrun);
void sbvs_background_add_load(const struct sbvs_disk *disk, struct sbvs_disk_load *load);

#endif /* _SBVS_ARRAY_BACKGROUND_H */
