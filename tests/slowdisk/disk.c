// SPDX-License-Identifier: GPL-2.0
/* The block device. A request's data moves when it arrives; only its completion waits. */

#include <linux/highmem.h>
#include <linux/idr.h>
#include <linux/module.h>

#include "compat.h"
#include "slowdisk.h"

#define QUEUE_DEPTH 32

static DEFINE_IDA(numbers);

static bool overlaps(const struct slowdisk_range *range, u64 first, u64 count)
{
	if (first >= range->first)
		return first - range->first < range->count;
	return range->count && range->first - first < count;
}

static int copy_segment(struct slowdisk *disk, bool write, u64 offset, u8 *data, u32 length)
{
	while (length) {
		u32 bytes = min_t(u32, length, PAGE_SIZE - offset_in_page(offset));

		if (!write)
			slowdisk_store_read(&disk->pages, offset, data, bytes);
		else if (slowdisk_store_write(&disk->pages, offset, data, bytes))
			return -ENOMEM;
		offset += bytes;
		data += bytes;
		length -= bytes;
	}
	return 0;
}

static void spoil(const struct slowdisk_range *corrupt, u64 sector, u8 *data, u32 length)
{
	u32 at;

	for (at = 0; at < length; at += SECTOR_SIZE) {
		if (overlaps(corrupt, sector++, 1))
			data[at + SECTOR_SIZE / 2] ^= 1;
	}
}

static blk_status_t copy_data(struct slowdisk *disk, struct request *request,
			      const struct slowdisk_range *corrupt)
{
	bool write = req_op(request) == REQ_OP_WRITE;
	u64 sector = blk_rq_pos(request);
	struct req_iterator iterator;
	struct bio_vec segment;

	rq_for_each_segment(segment, request, iterator) {
		u8 *data = bvec_kmap_local(&segment);
		int err = copy_segment(disk, write, sector << SECTOR_SHIFT, data, segment.bv_len);

		if (!write && corrupt->count)
			spoil(corrupt, sector, data, segment.bv_len);
		kunmap_local(data);
		if (err)
			return BLK_STS_IOERR;
		sector += segment.bv_len >> SECTOR_SHIFT;
	}
	return BLK_STS_OK;
}

static bool fails_fast(const struct request *request)
{
	return request->cmd_flags & REQ_FAILFAST_DEV;
}

static void count(struct slowdisk_counts *counts, const struct request *request, bool bad)
{
	counts->errors += bad;
	if (req_op(request) == REQ_OP_WRITE) {
		counts->writes++;
		counts->written_bytes += blk_rq_bytes(request);
	} else {
		counts->reads++;
		counts->fast_reads += fails_fast(request);
		counts->read_bytes += blk_rq_bytes(request);
	}
}

static void remap(struct slowdisk_range *range, const struct request *write)
{
	u64 first = blk_rq_pos(write);

	if (range->first >= first && range->count <= blk_rq_sectors(write) &&
	    range->first + range->count <= first + blk_rq_sectors(write))
		range->count = 0;
}

static blk_status_t queue_flush(struct slowdisk *disk, struct request *request)
{
	struct slowdisk_command *command = blk_mq_rq_to_pdu(request);

	blk_mq_start_request(request);
	spin_lock_irq(&slowdisk_lock);
	disk->counts.flushes++;
	spin_unlock_irq(&slowdisk_lock);
	command->status = BLK_STS_OK;
	slowdisk_timing_submit(disk, command);
	return BLK_STS_OK;
}

static blk_status_t queue_request(struct blk_mq_hw_ctx *context,
				  const struct blk_mq_queue_data *queued)
{
	struct slowdisk_command *command = blk_mq_rq_to_pdu(queued->rq);
	struct slowdisk *disk = context->queue->queuedata;
	struct request *request = queued->rq;
	struct slowdisk_range corrupt;
	bool bad;

	if (req_op(request) == REQ_OP_FLUSH)
		return queue_flush(disk, request);
	if ((req_op(request) != REQ_OP_READ && req_op(request) != REQ_OP_WRITE) ||
	    !blk_rq_sectors(request))
		return BLK_STS_NOTSUPP;
	blk_mq_start_request(request);

	spin_lock_irq(&slowdisk_lock);
	if (disk->remaps && req_op(request) == REQ_OP_WRITE) {
		remap(&disk->bad, request);
		remap(&disk->weak, request);
		remap(&disk->corrupt, request);
	}
	bad = overlaps(&disk->bad, blk_rq_pos(request), blk_rq_sectors(request));
	if (fails_fast(request))
		bad |= overlaps(&disk->weak, blk_rq_pos(request), blk_rq_sectors(request));
	corrupt = disk->corrupt;
	count(&disk->counts, request, bad);
	spin_unlock_irq(&slowdisk_lock);

	command->status = bad ? BLK_STS_MEDIUM : copy_data(disk, request, &corrupt);
	slowdisk_timing_submit(disk, command);
	return BLK_STS_OK;
}

static const struct blk_mq_ops queue_ops = { .queue_rq = queue_request };
static const struct block_device_operations disk_ops = { .owner = THIS_MODULE };

int slowdisk_power_on(struct slowdisk *disk)
{
	u64 sectors = (u64)disk->size_mb << (20 - SECTOR_SHIFT);
	struct gendisk *gendisk;
	int err;

	disk->number = ida_alloc(&numbers, GFP_KERNEL);
	if (disk->number < 0)
		return disk->number;
	memset(&disk->cache, 0, sizeof(disk->cache));
	sbvs_drive_init(&disk->drive, disk->profile, sectors * disk->magnify, disk->number);

	disk->tags = (struct blk_mq_tag_set) {
		.ops = &queue_ops,
		.nr_hw_queues = 1,
		.queue_depth = QUEUE_DEPTH,
		.numa_node = NUMA_NO_NODE,
		.cmd_size = sizeof(struct slowdisk_command),
		.flags = BLK_MQ_F_SHOULD_MERGE | BLK_MQ_F_BLOCKING,
	};
	err = blk_mq_alloc_tag_set(&disk->tags);
	if (err)
		goto free_number;

	gendisk = slowdisk_alloc_disk(&disk->tags, disk, disk->sector_size, disk->cache_mb);
	if (IS_ERR(gendisk)) {
		err = PTR_ERR(gendisk);
		goto free_tags;
	}
	gendisk->fops = &disk_ops;
	gendisk->flags |= GENHD_FL_NO_PART;
	snprintf(gendisk->disk_name, DISK_NAME_LEN, "slow%d", disk->number);
	set_capacity(gendisk, sectors);
	err = add_disk(gendisk);
	if (err)
		goto put_disk;
	disk->gendisk = gendisk;
	return 0;

put_disk:
	put_disk(gendisk);
free_tags:
	blk_mq_free_tag_set(&disk->tags);
free_number:
	ida_free(&numbers, disk->number);
	return err;
}

void slowdisk_power_off(struct slowdisk *disk)
{
	/* Removing a disk waits for its requests. */
	slowdisk_timing_stall(disk, false);
	del_gendisk(disk->gendisk);
	hrtimer_cancel(&disk->timer);
	put_disk(disk->gendisk);
	disk->gendisk = NULL;
	blk_mq_free_tag_set(&disk->tags);
	ida_free(&numbers, disk->number);
	slowdisk_store_free(&disk->pages);
}
