// SPDX-License-Identifier: GPL-2.0
/*
 * Loading and export. A disk takes this work one chunk at a time and only when
 * no stream wants it, so a sweep never waits for more than one short chunk.
 */

#include <linux/completion.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "health.h"
#include "job.h"
#include "pool.h"
#include "transfer.h"

static int explain(const struct sbvs_io *io, struct sbvs_reason *reason)
{
	const char *name = io->disk->name;

	if (io->err == -ESHUTDOWN)
		return sbvs_refuse(reason, -ENODEV,
				   "the array was stopped, or %s was replaced", name);
	if (io->err == -SBVS_ESKIPPED || io->err == -SBVS_EOVERDUE)
		return sbvs_refuse(reason, -EIO, "%s %s", name,
				   io->disk->dev ? "has failed" : "is missing");
	if (!io->length)
		return sbvs_refuse(reason, -EIO,
				   "%s could not empty its write cache (error %d)", name,
				   -io->err);
	return sbvs_refuse(reason, -EIO, "%s could not %s %u bytes at sector %llu (error %d)", name,
			   op_is_write(io->op) ? "write" : "read", io->length, io->sector,
			   -io->err);
}

static void wake_caller(struct sbvs_job *job)
{
	complete(job->context);
}

/*
 * On return nothing is in flight but on a disk that has been dropped for good,
 * so a killed writer's lock or lease outlasts the writes that matter.
 */
static int run(struct sbvs_job *job, struct sbvs_reason *reason)
{
	DECLARE_COMPLETION_ONSTACK(finished);
	struct sbvs_io *io;

	job->done = wake_caller;
	job->context = &finished;
	sbvs_disks_submit(job, SBVS_LANE_BACKGROUND);

	if (wait_for_completion_killable(&finished)) {
		sbvs_disks_cancel(job);
		wait_for_completion(&finished);
		return -EINTR;
	}

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		if (io->err)
			return explain(io, reason);
	}
	return 0;
}

static const char *check(const struct sbvs_array *array, const struct sbvs_transfer *transfer)
{
	u64 sectors;

	if (transfer->disk >= sbvs_array_size(array) || transfer->reserved)
		return "is for a disk that the array lacks";
	if (!transfer->length || !IS_ALIGNED(transfer->length, SBVS_ALIGN) ||
	    !IS_ALIGNED(transfer->sector, SBVS_ALIGN >> SECTOR_SHIFT))
		return "is empty, or not aligned to 4 KiB";

	sectors = array->sectors[transfer->disk];
	if (transfer->sector > sectors ||
	    transfer->length >> SECTOR_SHIFT > sectors - transfer->sector)
		return "runs past the end of its disk";
	return NULL;
}

static int copy_user(const struct sbvs_buffer *buffer, const struct sbvs_transfer *transfers,
		     bool from_user)
{
	u32 offset = 0, done = 0;

	while (offset < buffer->size) {
		struct bio_vec bvec = sbvs_buffer_bvec(buffer, offset, transfers->length - done);
		void __user *data = u64_to_user_ptr(transfers->data + done);

		if (from_user ? copy_from_user(sbvs_bvec_address(&bvec), data, bvec.bv_len) :
				copy_to_user(data, sbvs_bvec_address(&bvec), bvec.bv_len))
			return -EFAULT;

		offset += bvec.bv_len;
		done += bvec.bv_len;
		if (done == transfers->length) {
			transfers++;
			done = 0;
		}
		cond_resched();
	}
	return 0;
}

static struct sbvs_job *make_job(struct sbvs_array *array, const struct sbvs_transfer *transfers,
				 u32 count, blk_opf_t op)
{
	u32 chunk_size[SBVS_MAX_DISKS], nr_chunks = 0, i = sbvs_array_size(array);
	const struct sbvs_transfer *transfer;
	struct sbvs_job *job;

	while (i--)
		chunk_size[i] = sbvs_chunk_size(array, i);
	for (transfer = transfers; transfer < transfers + count; transfer++)
		nr_chunks += DIV_ROUND_UP(transfer->length, chunk_size[transfer->disk]);

	job = sbvs_job_alloc(array, nr_chunks);
	for (transfer = transfers; job && transfer < transfers + count; transfer++) {
		sbvs_job_add_chunks(job, transfer->disk, transfer->sector, job->buffer.size,
				    transfer->length, op, chunk_size[transfer->disk]);
		job->buffer.size += transfer->length;
	}
	return job;
}

static int carry_out(struct sbvs_job *job, const struct sbvs_transfer *transfers, u32 flags,
		     struct sbvs_reason *reason)
{
	if (flags & SBVS_IO_WRITE)
		return copy_user(&job->buffer, transfers, true) ?: run(job, reason);
	if (flags & SBVS_IO_TIMED) {
		job->timed = true;
		return run(job, reason) ?: sbvs_disk_stats(job->ios->disk).disturbances & INT_MAX;
	}
	/* A device can report success and fill nothing. */
	sbvs_buffer_clear(&job->buffer);
	return run(job, reason) ?: copy_user(&job->buffer, transfers, false);
}

int sbvs_transfer(struct sbvs_array *array, const struct sbvs_transfer *transfers, u32 count,
		  u32 flags, struct sbvs_reason *reason)
{
	struct sbvs_job *job;
	u32 size = 0, i;
	int err;

	for (i = 0; i < count; i++) {
		const char *fault = check(array, &transfers[i]);

		if (fault)
			return sbvs_refuse(reason, -EINVAL, "transfer %u %s", i, fault);
		if (transfers[i].length > SBVS_MAX_TRANSFER_BYTES - size)
			return sbvs_refuse(reason, -E2BIG, "one call moves at most %u MiB",
					   SBVS_MAX_TRANSFER_BYTES / SZ_1M);
		size += transfers[i].length;
	}
	if (!count)
		return 0;

	job = make_job(array, transfers, count,
		       flags & SBVS_IO_WRITE ? REQ_OP_WRITE | REQ_SYNC : REQ_OP_READ);
	if (!job)
		return -ENOMEM;

	/* It brings its own pages to the pool, so that it takes none of the streams'. */
	if (sbvs_pool_hold(PFN_UP(size), true)) {
		err = sbvs_buffer_populate(&job->buffer) ?:
		      carry_out(job, transfers, flags, reason);
		sbvs_pool_unhold(PFN_UP(size));
	} else {
		err = sbvs_refuse(reason, -ENOMEM, "the machine has no %u KiB of memory to spare",
				  size / SZ_1K);
	}
	sbvs_job_put(job);
	return err;
}

int sbvs_transfer_flush(struct sbvs_array *array, struct sbvs_reason *reason)
{
	u32 nr_disks = sbvs_array_size(array), i;
	struct sbvs_job *job = sbvs_job_alloc(array, nr_disks);
	int err;

	if (!job)
		return -ENOMEM;
	for (i = 0; i < nr_disks; i++) {
		if (sbvs_disk_state(sbvs_array_disk(array, i)) <= SBVS_DISK_SILENT)
			sbvs_job_add_flush(job, i);
	}
	err = run(job, reason);
	sbvs_job_put(job);
	return err;
}
