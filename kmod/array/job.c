// SPDX-License-Identifier: GPL-2.0
/* Builds jobs from reads, writes and flushes, and counts their references. */

#include <linux/sizes.h>

#include "job.h"
#include "lib/alloc.h"
#include "lib/workqueue.h"

static void destroy(struct work_struct *work)
{
	struct sbvs_job *job = container_of(work, struct sbvs_job, destroy);

	sbvs_buffer_destroy(&job->buffer);
	sbvs_array_put(job->array);
	kvfree(job);
}

struct sbvs_job *sbvs_job_alloc(struct sbvs_array *array, u32 most_ios)
{
	struct sbvs_job *job = sbvs_alloc_record(struct_size(job, ios, most_ios), __GFP_ZERO);

	if (!job)
		return NULL;
	job->array = sbvs_array_get(array);
	refcount_set(&job->refs, 1);
	atomic_set(&job->unsettled, 1);
	INIT_WORK(&job->destroy, destroy);
	return job;
}

void sbvs_job_notify_array(struct sbvs_job *job)
{
	sbvs_array_notify(job->array);
}

void sbvs_job_put(struct sbvs_job *job)
{
	if (job && refcount_dec_and_test(&job->refs))
		queue_work(sbvs_wq, &job->destroy);
}

static struct sbvs_io *add(struct sbvs_job *job, u32 disk, blk_opf_t op)
{
	struct sbvs_io *io = &job->ios[job->nr_ios++];

	io->job = job;
	io->disk = sbvs_array_disk(job->array, disk);
	io->op = op;
	return io;
}

struct sbvs_io *sbvs_job_add_read(struct sbvs_job *job, const struct sbvs_map_piece *place)
{
	struct sbvs_io *io = add(job, le16_to_cpu(place->disk), REQ_OP_READ);

	io->sector = le64_to_cpu(place->sector);
	io->offset = job->buffer.size;
	io->length = le32_to_cpu(place->length);
	io->cost_us = sbvs_piece_cost(job->array->config.models, place);
	job->buffer.size += io->length;
	return io;
}

u32 sbvs_chunk_size(const struct sbvs_array *array, u32 disk)
{
	u32 time_us = sbvs_chunk_us(array->config.cycle_us);
	u64 size = div_u64(READ_ONCE(array->config.models[disk].rate) * time_us, USEC_PER_SEC);

	return round_down(clamp_t(u64, size, SZ_16K, SZ_1M), SBVS_ALIGN);
}

void sbvs_job_add_chunks(struct sbvs_job *job, u32 disk, sector_t sector, u32 offset, u32 length,
			 blk_opf_t op, u32 size)
{
	u32 done;

	for (done = 0; done < length; done += size) {
		struct sbvs_io *io = add(job, disk, op);

		io->sector = sector + (done >> SECTOR_SHIFT);
		io->offset = offset + done;
		io->length = min(size, length - done);
	}
}

void sbvs_job_add_flush(struct sbvs_job *job, u32 disk)
{
	add(job, disk, REQ_OP_WRITE | REQ_PREFLUSH);
}

bool sbvs_job_has_err(const struct sbvs_job *job, int err)
{
	const struct sbvs_io *io;

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		if (READ_ONCE(io->err) == err)
			return true;
	}
	return false;
}

void sbvs_job_settle(struct sbvs_job *job)
{
	if (atomic_dec_and_test(&job->unsettled) && job->done)
		job->done(job);
}
