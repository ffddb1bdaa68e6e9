// SPDX-License-Identifier: GPL-2.0
/*
 * Loading and export. A disk takes this work one chunk at a time and only when
 * no stream wants it, so a sweep never waits for more than one short chunk.
 */

#include <linux/completion.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "transfer.h"

#define MAX_CHUNK_US	20000
#define CHUNKS_A_CYCLE	20

struct batch {
	struct completion finished;
	atomic_t unfinished;
	u32 count;
	struct chunk {
		struct sbvs_io io;
		struct batch *batch;
		int err;
	} chunks[];
};

static void chunk_done(void *context, int err)
{
	struct chunk *chunk = context;

	chunk->err = err;
	if (atomic_dec_and_test(&chunk->batch->unfinished))
		complete(&chunk->batch->finished);
}

static struct batch *alloc_batch(u32 capacity)
{
	struct batch *batch = kvzalloc(struct_size(batch, chunks, capacity), GFP_KERNEL);

	if (batch)
		init_completion(&batch->finished);
	return batch;
}

static struct sbvs_io *add_chunk(struct batch *batch, struct sbvs_disk *disk, blk_opf_t op)
{
	struct chunk *chunk = &batch->chunks[batch->count++];

	chunk->batch = batch;
	chunk->io = (struct sbvs_io){
		.disk = disk,
		.op = op,
		.lane = SBVS_LANE_BACKGROUND,
		.done = chunk_done,
		.context = chunk,
	};
	return &chunk->io;
}

static int explain(const struct chunk *chunk, struct sbvs_why *why)
{
	const struct sbvs_io *io = &chunk->io;

	if (chunk->err == -ESHUTDOWN)
		return sbvs_refuse(why, -ENODEV, "the array was stopped");
	if (!io->length)
		return sbvs_refuse(why, -EIO, "%s could not empty its write cache (error %d)",
				   io->disk->name, -chunk->err);
	return sbvs_refuse(why, -EIO, "%s could not %s %u bytes at sector %llu (error %d)",
			   io->disk->name, op_is_write(io->op) ? "write" : "read", io->length,
			   io->sector, -chunk->err);
}

/* Nothing is in flight on return, so a killed writer's lock outlasts its writes. */
static int run(struct batch *batch, struct sbvs_why *why)
{
	u32 i;

	atomic_set(&batch->unfinished, batch->count);
	for (i = 0; i < batch->count; i++)
		sbvs_io_submit(&batch->chunks[i].io);

	if (wait_for_completion_killable(&batch->finished)) {
		for (i = 0; i < batch->count; i++)
			sbvs_io_cancel(&batch->chunks[i].io);
		wait_for_completion(&batch->finished);
		return -EINTR;
	}

	for (i = 0; i < batch->count; i++) {
		if (batch->chunks[i].err)
			return explain(&batch->chunks[i], why);
	}
	return 0;
}

static u32 chunk_size(const struct sbvs_array *array, u32 disk)
{
	u32 time_us = min_t(u32, array->config.cycle_us / CHUNKS_A_CYCLE, MAX_CHUNK_US);
	u64 size = div_u64(array->config.models[disk].rate * time_us, USEC_PER_SEC);

	return round_down(clamp_t(u64, size, SZ_16K, SZ_1M), SBVS_ALIGN);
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
		struct bio_vec span = sbvs_buffer_span(buffer, offset, transfers->length - done);
		void __user *data = u64_to_user_ptr(transfers->data + done);

		if (from_user ? copy_from_user(sbvs_span_address(&span), data, span.bv_len) :
				copy_to_user(data, sbvs_span_address(&span), span.bv_len))
			return -EFAULT;

		offset += span.bv_len;
		done += span.bv_len;
		if (done == transfers->length) {
			transfers++;
			done = 0;
		}
		cond_resched();
	}
	return 0;
}

static void cut(struct batch *batch, struct sbvs_array *array, struct sbvs_buffer *buffer,
		const struct sbvs_transfer *transfer, blk_opf_t op)
{
	u32 offset = 0, done;

	for (; offset < buffer->size; offset += transfer++->length) {
		u32 size = chunk_size(array, transfer->disk);

		for (done = 0; done < transfer->length; done += size) {
			struct sbvs_io *io = add_chunk(batch, &array->disks[transfer->disk], op);

			io->buffer = buffer;
			io->sector = transfer->sector + (done >> SECTOR_SHIFT);
			io->offset = offset + done;
			io->length = min(size, transfer->length - done);
		}
	}
}

int sbvs_transfer(struct sbvs_array *array, const struct sbvs_transfer *transfers, u32 count,
		  bool write, struct sbvs_why *why)
{
	u32 size = 0, nr_chunks = 0, i;
	struct sbvs_buffer buffer;
	struct batch *batch;
	int err;

	for (i = 0; i < count; i++) {
		const char *fault = check(array, &transfers[i]);

		if (fault)
			return sbvs_refuse(why, -EINVAL, "transfer %u %s", i, fault);
		if (transfers[i].length > SBVS_MAX_TRANSFER_BYTES - size)
			return sbvs_refuse(why, -E2BIG, "one call moves at most %u MiB",
					   SBVS_MAX_TRANSFER_BYTES / SZ_1M);
		size += transfers[i].length;
		nr_chunks += transfers[i].length / chunk_size(array, transfers[i].disk) + 1;
	}
	if (!count)
		return 0;

	batch = alloc_batch(nr_chunks);
	if (!batch)
		return -ENOMEM;
	sbvs_buffer_init(&buffer, size);
	cut(batch, array, &buffer, transfers, write ? REQ_OP_WRITE | REQ_SYNC : REQ_OP_READ);

	/* A device can report success and fill nothing. */
	err = sbvs_buffer_populate(&buffer, write ? GFP_KERNEL : GFP_KERNEL | __GFP_ZERO);
	if (!err && write)
		err = copy_user(&buffer, transfers, true);
	if (!err)
		err = run(batch, why);
	if (!err && !write)
		err = copy_user(&buffer, transfers, false);

	sbvs_buffer_destroy(&buffer);
	kvfree(batch);
	return err;
}

int sbvs_transfer_flush(struct sbvs_array *array, struct sbvs_why *why)
{
	u32 nr_disks = sbvs_array_size(array), i;
	struct batch *batch = alloc_batch(nr_disks);
	int err;

	if (!batch)
		return -ENOMEM;
	for (i = 0; i < nr_disks; i++)
		add_chunk(batch, &array->disks[i], REQ_OP_WRITE | REQ_PREFLUSH);
	err = run(batch, why);
	kvfree(batch);
	return err;
}
