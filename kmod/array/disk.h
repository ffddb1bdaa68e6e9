/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_ARRAY_DISK_H
#define _SBVS_ARRAY_DISK_H

#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "buffer.h"
#include "compat.h"
#include "core/model.h"
#include "why.h"

/* A disk's queues, in the order that it serves them. */
enum sbvs_lane {
	SBVS_LANE_URGENT,	/* a stream is waiting to start */
	SBVS_LANE_SWEEP,	/* this cycle's reads, in sector order */
	SBVS_LANE_BACKGROUND,	/* loading and export, when the disk is otherwise idle */
	SBVS_LANE_NEXT_SWEEP,	/* held until sbvs_disk_sweep() */
	SBVS_NR_LANES
};

/* One run of sectors, or with no @length a flush. */
struct sbvs_io {
	struct sbvs_disk *disk;
	struct sbvs_buffer *buffer;
	sector_t sector;
	u32 offset;		/* in @buffer */
	u32 length;
	u32 cost_us;
	u32 access_us;		/* the part of that which following its neighbour saves */
	blk_opf_t op;
	enum sbvs_lane lane;
	void (*done)(void *context, int err);	/* called once, in any context */
	void *context;

	struct list_head node;
	bool queued;
};

/* What a read costs more for taking the arm away from its sweep. */
static inline u32 sbvs_detour_us(const struct sbvs_disk_model *model)
{
	return model->sweep_us / 2;
}

struct sbvs_disk_stats {
	u64 reads;
	u64 read_bytes;
	u64 errors;
	u64 overruns;
	u32 service_us;		/* in the last cycle */
	u32 predicted_us;	/* the cost of the reads that it finished */
	u32 worst_service_us;
};

struct sbvs_disk {
	struct sbvs_bdev held;
	dev_t dev;
	char name[BDEVNAME_SIZE];
	struct work_struct dispatch;
	wait_queue_head_t drained;

	/* Protects all below, and the sbvs_ios that are queued. Taken in interrupts. */
	spinlock_t lock;
	struct list_head queue[SBVS_NR_LANES];
	u32 unfinished[SBVS_NR_LANES];	/* queued or in flight */
	u64 backlog_us;		/* the cost of the streams' unfinished reads */
	u64 flying_us;		/* the cost of those in flight */
	u32 flying_reads;
	bool flying_background;
	bool streaming;
	bool closed;
	u64 busy_since_ns;
	u64 busy_ns;
	u64 landed_us;
	struct sbvs_disk_stats stats;
};

int sbvs_disk_open(struct sbvs_disk *disk, dev_t dev, struct sbvs_why *why);

/* Fails what is queued and waits for what is in flight. Later submissions fail. */
void sbvs_disk_close(struct sbvs_disk *disk);

void sbvs_io_submit(struct sbvs_io *io);

/*
 * Fails @io with -ECANCELED unless it has reached the device. The caller keeps
 * this from racing with sbvs_disk_sweep() over an @io of the next sweep.
 */
void sbvs_io_cancel(struct sbvs_io *io);

/* Ends a cycle and starts the next one's sweep. Returns true if the last is unfinished. */
bool sbvs_disk_sweep(struct sbvs_disk *disk);

/* Says whether streams depend on the disk. */
void sbvs_disk_set_streaming(struct sbvs_disk *disk, bool streaming);

/* How long the streams' unfinished reads should take, and whether a sweep is among them. */
u64 sbvs_disk_backlog(struct sbvs_disk *disk, bool *sweeping);

struct sbvs_disk_stats sbvs_disk_stats(struct sbvs_disk *disk);

#endif /* _SBVS_ARRAY_DISK_H */
