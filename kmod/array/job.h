/* SPDX-License-Identifier: GPL-2.0 */
/* A job is a set of transfers that are submitted and waited for together. */
#ifndef _SBVS_ARRAY_JOB_H
#define _SBVS_ARRAY_JOB_H

#include <linux/refcount.h>

#include "array.h"

/*
 * Transfers that share one buffer. A transfer may be given up while a hung disk
 * still has it, so the job lives until its owner and the disks have all let go.
 * What such a transfer covers of the buffer can change at any time.
 */
struct sbvs_job {
	struct sbvs_array *array;
	struct sbvs_buffer buffer;
	void (*done)(struct sbvs_job *job);	/* once, in any context; may be NULL */
	void *context;
	refcount_t refs;
	atomic_t unsettled;
	struct work_struct destroy;
	bool timed;				/* see SBVS_IO_TIMED */
	u32 nr_ios;
	struct sbvs_io ios[];
};

static inline const struct sbvs_io *sbvs_job_end(const struct sbvs_job *job)
{
	return job->ios + job->nr_ios;
}

struct sbvs_job *sbvs_job_alloc(struct sbvs_array *array, u32 most_ios);
void sbvs_job_put(struct sbvs_job *job);

/* Appends a stream's read of @place, and room for it in the buffer. */
struct sbvs_io *sbvs_job_add_read(struct sbvs_job *job, const struct sbvs_map_piece *place);

#define SBVS_MAX_CHUNK_US	20000
#define SBVS_CHUNKS_PER_CYCLE	20

static inline u32 sbvs_chunk_us(u32 cycle_us)
{
	return min_t(u32, cycle_us / SBVS_CHUNKS_PER_CYCLE, SBVS_MAX_CHUNK_US);
}

/* What delays a sweep only a little. A calibration changes it, so a job must ask only once. */
u32 sbvs_chunk_size(const struct sbvs_array *array, u32 disk);

/* Appends a background transfer as chunks of @size. */
void sbvs_job_add_chunks(struct sbvs_job *job, u32 disk, sector_t sector, u32 offset, u32 length,
			 blk_opf_t op, u32 size);
void sbvs_job_add_flush(struct sbvs_job *job, u32 disk);

static inline bool sbvs_job_is_repair(const struct sbvs_job *job)
{
	return job->ios[job->nr_ios - 1].ends_repair;
}

static inline bool sbvs_job_settled(const struct sbvs_job *job)
{
	/* Pairs with the decrement in sbvs_job_settle(), which publishes the errors. */
	return !atomic_read_acquire(&job->unsettled);
}

bool sbvs_job_has_err(const struct sbvs_job *job, int err);

/* A @done for jobs that a recovery waits for. */
void sbvs_job_notify_array(struct sbvs_job *job);

/* For the disks: one more transfer has its outcome. */
void sbvs_job_settle(struct sbvs_job *job);

#endif /* _SBVS_ARRAY_JOB_H */
