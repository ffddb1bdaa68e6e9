/* SPDX-License-Identifier: GPL-2.0 */
/* One disk of an array: its queues of transfers, and its statistics. */
#ifndef _SBVS_ARRAY_DISK_H
#define _SBVS_ARRAY_DISK_H

#include <linux/completion.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "background.h"
#include "bad_places.h"
#include "buffer.h"
#include "compat.h"
#include "core/admission/disk_model.h"
#include "lib/reason.h"
#include "uapi/sbvs_netlink.h"

/* A disk's queues, in the order that it serves them. */
enum sbvs_lane {
	SBVS_LANE_URGENT,	/* a stream is waiting to start */
	SBVS_LANE_SWEEP,	/* this cycle's reads, in sector order */
	SBVS_LANE_BACKGROUND,	/* loading and export, when the disk is otherwise idle */
	SBVS_LANE_NEXT_SWEEP,	/* waits for sbvs_disk_sweep() */
	SBVS_NR_LANES
};

/* Outcomes of a transfer that was not waited for. */
#define SBVS_ESKIPPED	ENXIO	/* its disk is missing, hung or avoided */
#define SBVS_EOVERDUE	ETIME
#define SBVS_EKNOWNBAD	EUCLEAN	/* its place has failed before */

/* For a read that other disks can make up for: neither driver nor drive is to keep trying. */
#define SBVS_FAIL_FAST	(REQ_FAILFAST_DEV | REQ_FAILFAST_TRANSPORT)

/*
 * A transfer: one run of sectors, or with no @length a flush. It settles when
 * its outcome is known. One that is given up settles while it is still in
 * flight.
 */
struct sbvs_io {
	struct sbvs_job *job;
	struct sbvs_disk *disk;
	sector_t sector;
	u32 offset;		/* in the job's buffer */
	u32 length;
	u32 cost_us;
	blk_opf_t op;
	enum sbvs_lane lane;
	u64 alternates;		/* the disks that together can make up for it, if any */
	u8 spare_alternates;	/* how many of those it can do without */
	int err;
	bool ends_repair;

	struct list_head node;
	u64 started_ns;		/* 0 until it is given to the device */
	bool queued;
	bool settled;
	bool joined;		/* to the read before it, so that its cost has no access */
	bool followed;
};

static inline sector_t sbvs_io_end(const struct sbvs_io *io)
{
	return io->sector + (io->length >> SECTOR_SHIFT);
}

static inline bool sbvs_io_fails_fast(const struct sbvs_io *io)
{
	return io->op & SBVS_FAIL_FAST;
}

static inline bool sbvs_io_failed_fast(const struct sbvs_io *io)
{
	return sbvs_io_fails_fast(io) && READ_ONCE(io->err);
}

/* Whether other disks can make up for it, so that it need not wait for a silent one. */
static inline bool sbvs_io_dispensable(const struct sbvs_io *io, u64 avoided)
{
	return io->alternates && hweight64(io->alternates & avoided) <= io->spare_alternates;
}

/* Whether it was skipped or given up, which says nothing about its sectors. */
static inline bool sbvs_io_unanswered(const struct sbvs_io *io)
{
	int err = READ_ONCE(io->err);

	return err == -SBVS_ESKIPPED || err == -SBVS_EOVERDUE;
}

struct sbvs_disk_stats {
	u64 reads;
	u64 read_bytes;
	u64 errors;
	u64 repairs;
	u64 overruns;
	u32 bad_places;
	u32 disturbances;	/* see SBVS_IO_TIMED */
	u32 service_us;		/* in the last cycle */
	u32 predicted_us;	/* the cost of the reads that it finished */
	u32 worst_service_us;
	bool stopped;		/* it was not merely slow, so those times mean nothing */
};

/* It lasts as long as its array, even once it is closed. */
struct sbvs_disk {
	struct sbvs_array *array;
	const struct sbvs_disk_model *model;
	u32 number;
	struct sbvs_bdev handle;	/* has no bdev if it was missing from the start */
	dev_t dev;		/* 0 once it is missing, as another device may get the number */
	char name[BDEVNAME_SIZE];
	struct list_head in_array;
	struct list_head watched;	/* removal.c's own */
	struct work_struct dispatch;
	struct delayed_work watchdog;
	struct work_struct close;
	atomic_t closing;	/* @close has been queued */
	struct completion released;
	wait_queue_head_t drained;

	/* Protects all below, and the sbvs_ios that it has been given. Taken in interrupts. */
	spinlock_t lock;
	struct list_head queue[SBVS_NR_LANES];
	struct list_head in_flight;	/* oldest first */
	u32 unfinished[SBVS_NR_LANES];	/* queued or in flight */
	u64 backlog_us;		/* the cost of the streams' unfinished reads */
	u64 in_flight_us;		/* the cost of those in flight */
	u32 reads_in_flight;
	bool background_in_flight;
	bool streaming;
	bool closed;
	u64 busy_since_ns;
	u64 busy_ns;
	u64 completed_us;
	struct sbvs_disk_stats stats;
	struct sbvs_background background;

	/* health.c's own, but @state may be read without the lock. */
	enum sbvs_disk_state state;
	const char *failure;
	u64 last_completion_ns;
	u64 last_error_ns;
	u32 error_score;
	bool hung;		/* past the time-out, and still without an answer */
	struct sbvs_bad_places bad;
};

void sbvs_disk_init(struct sbvs_disk *disk);

/* Fails what is queued, and all later submissions. It must not race with sbvs_disk_sweep(). */
void sbvs_disk_shut(struct sbvs_disk *disk);

/* Gives up all that a missing disk has. It must not race with sbvs_disk_sweep() either. */
void sbvs_disk_abandon(struct sbvs_disk *disk);

/* Waits, for ever if need be, for what a disk that is shut or abandoned has in flight. */
void sbvs_disk_drain(struct sbvs_disk *disk);

/* Queues each of a job's transfers on its disk, except those that have an @err already. */
void sbvs_disks_submit(struct sbvs_job *job, enum sbvs_lane lane);

/*
 * These leave alone what has reached the device. The caller keeps them from
 * racing with sbvs_disk_sweep() over an @io of the next sweep.
 */
void sbvs_disks_cancel(struct sbvs_job *job);
void sbvs_io_shorten(struct sbvs_io *io, u32 length, u32 cost_us);

/* Ends the statistics of a cycle. Returns true if its sweep is unfinished. */
bool sbvs_disk_end_cycle(struct sbvs_disk *disk);

/* Sorts the reads that wait for the next sweep, and starts it. Another follows at @next_ns. */
void sbvs_disk_sweep(struct sbvs_disk *disk, u64 next_ns);

/* Says whether streams depend on the disk. */
void sbvs_disk_set_streaming(struct sbvs_disk *disk, bool streaming);

struct sbvs_disk_load {
	u64 backlog_us;		/* how long the streams' unfinished reads should take */
	sector_t next_sweep_end; /* where the next sweep's latest read ends, or 0 */
	u32 nr_background;
	u32 background_us;	/* what unbooked reads are to leave for background work */
	bool overtaking;	/* that work goes ahead of the next sweep */
	bool starved;		/* that work has found no room for many cycles */
	bool sweeping;
};

struct sbvs_disk_load sbvs_disk_load(struct sbvs_disk *disk);
struct sbvs_disk_stats sbvs_disk_stats(struct sbvs_disk *disk);

#endif /* _SBVS_ARRAY_DISK_H */
