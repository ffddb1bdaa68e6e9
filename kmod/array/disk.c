// SPDX-License-Identifier: GPL-2.0
/*
 * One disk's queues. Each disk has a worker of its own, so one that hangs in
 * submit_bio() holds up no other. Only a short window of reads is given to the
 * device at a time: enough to keep it busy, while the sweep keeps its order and
 * an urgent read can still overtake.
 */

#include <linux/bio.h>
#include <linux/list_sort.h>

#include "disk.h"
#include "main.h"

#define WINDOW_US	20000
#define MIN_WINDOW	2
#define MAX_WINDOW	32

static bool for_stream(const struct sbvs_io *io)
{
	return io->lane != SBVS_LANE_BACKGROUND;
}

static void forget(struct sbvs_disk *disk, const struct sbvs_io *io)
{
	disk->unfinished[io->lane]--;
	if (for_stream(io))
		disk->backlog_us -= io->cost_us;
}

static void take_off(struct sbvs_disk *disk, struct sbvs_io *io)
{
	io->queued = false;
	if (!for_stream(io)) {
		disk->flying_background = true;
		/* Writes left in the drive's cache would be paid for in some stream's sweep. */
		if (disk->streaming && op_is_write(io->op) && io->length)
			io->op |= REQ_FUA;
		return;
	}
	if (!disk->flying_reads++)
		disk->busy_since_ns = ktime_get_ns();
	disk->flying_us += io->cost_us;
}

static void land(struct sbvs_disk *disk, const struct sbvs_io *io)
{
	if (!for_stream(io)) {
		disk->flying_background = false;
		return;
	}
	if (!--disk->flying_reads)
		disk->busy_ns += ktime_get_ns() - disk->busy_since_ns;
	disk->flying_us -= io->cost_us;
	disk->landed_us += io->cost_us;
	disk->stats.reads++;
	disk->stats.read_bytes += io->length;
}

static struct sbvs_io *first_queued(struct sbvs_disk *disk)
{
	enum sbvs_lane lane;

	for (lane = 0; lane <= SBVS_LANE_BACKGROUND; lane++) {
		if (!list_empty(&disk->queue[lane]))
			return list_first_entry(&disk->queue[lane], struct sbvs_io, node);
	}
	return NULL;
}

static void finish(struct sbvs_io *io, int err)
{
	void (*done)(void *context, int err) = io->done;
	struct sbvs_disk *disk = io->disk;
	void *context = io->context;
	unsigned long flags;

	spin_lock_irqsave(&disk->lock, flags);
	land(disk, io);
	forget(disk, io);
	if (err && err != -ENOMEM)
		disk->stats.errors++;
	if (first_queued(disk))
		queue_work(sbvs_wq, &disk->dispatch);

	/* Under the lock, so that no callback is still to come once the disk has drained. */
	done(context, err);
	if (disk->closed)
		wake_up(&disk->drained);
	spin_unlock_irqrestore(&disk->lock, flags);
}

static void end_bio(struct bio *bio)
{
	int err = blk_status_to_errno(bio->bi_status);
	struct sbvs_io *io = bio->bi_private;

	bio_put(bio);
	finish(io, err);
}

static struct bio *alloc_bio(const struct sbvs_io *io, u32 done)
{
	u32 pages = io->length ? DIV_ROUND_UP(io->length - done, PAGE_SIZE) + 1 : 0;
	struct bio *bio = bio_alloc(io->disk->held.bdev, bio_max_segs(pages), io->op, GFP_NOIO);

	bio->bi_iter.bi_sector = io->sector + (done >> SECTOR_SHIFT);
	return bio;
}

static void start(struct sbvs_io *io)
{
	struct bio *bio;
	u32 done = 0;

	if (io->length && sbvs_buffer_populate(io->buffer, GFP_KERNEL)) {
		finish(io, -ENOMEM);
		return;
	}

	bio = alloc_bio(io, 0);
	while (done < io->length) {
		struct bio_vec span = sbvs_buffer_span(io->buffer, io->offset + done,
						       io->length - done);
		struct bio *full = bio;

		if (bio_add_page(bio, span.bv_page, span.bv_len, span.bv_offset)) {
			done += span.bv_len;
			continue;
		}
		bio = alloc_bio(io, done);
		bio_chain(full, bio);
		submit_bio(full);
	}
	bio->bi_private = io;
	bio->bi_end_io = end_bio;
	submit_bio(bio);
}

/* @head is where the read just before it ends. */
static bool may_start(const struct sbvs_disk *disk, const struct sbvs_io *io, sector_t head)
{
	if (!for_stream(io))
		return !disk->flying_reads && !disk->flying_background;
	if (disk->flying_reads >= MAX_WINDOW)
		return false;
	/* A neighbour goes along, for the plug to merge. */
	return disk->flying_reads < MIN_WINDOW || disk->flying_us < WINDOW_US || io->sector == head;
}

static void dispatch(struct work_struct *work)
{
	struct sbvs_disk *disk = container_of(work, struct sbvs_disk, dispatch);
	sector_t head = ~(sector_t)0;
	struct sbvs_io *io, *next;
	struct blk_plug plug;
	LIST_HEAD(batch);

	spin_lock_irq(&disk->lock);
	while ((io = first_queued(disk)) && may_start(disk, io, head)) {
		list_move_tail(&io->node, &batch);
		if (io->sector == head) {
			io->cost_us -= io->access_us;
			disk->backlog_us -= io->access_us;
		}
		take_off(disk, io);
		head = io->sector + (io->length >> SECTOR_SHIFT);
	}
	spin_unlock_irq(&disk->lock);

	blk_start_plug(&plug);
	list_for_each_entry_safe(io, next, &batch, node)
		start(io);
	blk_finish_plug(&plug);
}

void sbvs_io_submit(struct sbvs_io *io)
{
	struct sbvs_disk *disk = io->disk;

	spin_lock_irq(&disk->lock);
	io->queued = !disk->closed;
	if (io->queued) {
		list_add_tail(&io->node, &disk->queue[io->lane]);
		disk->unfinished[io->lane]++;
		if (for_stream(io))
			disk->backlog_us += io->cost_us;
		if (io->lane != SBVS_LANE_NEXT_SWEEP)
			queue_work(sbvs_wq, &disk->dispatch);
	} else {
		io->done(io->context, -ESHUTDOWN);
	}
	spin_unlock_irq(&disk->lock);
}

static void drop(struct sbvs_disk *disk, struct sbvs_io *io, int err)
{
	list_del(&io->node);
	io->queued = false;
	forget(disk, io);
	io->done(io->context, err);
}

void sbvs_io_cancel(struct sbvs_io *io)
{
	struct sbvs_disk *disk = io->disk;

	spin_lock_irq(&disk->lock);
	if (io->queued)
		drop(disk, io, -ECANCELED);
	spin_unlock_irq(&disk->lock);
}

static int by_sector(void *unused, const struct list_head *a, const struct list_head *b)
{
	return list_entry(a, struct sbvs_io, node)->sector >
	       list_entry(b, struct sbvs_io, node)->sector;
}

static void close_cycle(struct sbvs_disk *disk)
{
	struct sbvs_disk_stats *stats = &disk->stats;
	u64 now = ktime_get_ns();

	if (disk->flying_reads) {
		disk->busy_ns += now - disk->busy_since_ns;
		disk->busy_since_ns = now;
	}
	stats->service_us = min_t(u64, div_u64(disk->busy_ns, NSEC_PER_USEC), U32_MAX);
	stats->worst_service_us = max(stats->worst_service_us, stats->service_us);
	stats->predicted_us = min_t(u64, disk->landed_us, U32_MAX);
	disk->busy_ns = 0;
	disk->landed_us = 0;
}

bool sbvs_disk_sweep(struct sbvs_disk *disk)
{
	struct sbvs_io *io;
	LIST_HEAD(sweep);
	bool overrun;

	spin_lock_irq(&disk->lock);
	close_cycle(disk);
	overrun = disk->unfinished[SBVS_LANE_SWEEP];
	disk->stats.overruns += overrun;
	list_splice_init(&disk->queue[SBVS_LANE_NEXT_SWEEP], &sweep);
	spin_unlock_irq(&disk->lock);

	if (list_empty(&sweep))
		return overrun;

	/* Thousands of reads are too many to sort with interrupts off. */
	list_sort(NULL, &sweep, by_sector);
	list_for_each_entry(io, &sweep, node)
		io->lane = SBVS_LANE_SWEEP;

	spin_lock_irq(&disk->lock);
	list_splice_tail(&sweep, &disk->queue[SBVS_LANE_SWEEP]);
	disk->unfinished[SBVS_LANE_SWEEP] += disk->unfinished[SBVS_LANE_NEXT_SWEEP];
	disk->unfinished[SBVS_LANE_NEXT_SWEEP] = 0;
	spin_unlock_irq(&disk->lock);

	queue_work(sbvs_wq, &disk->dispatch);
	return overrun;
}

void sbvs_disk_set_streaming(struct sbvs_disk *disk, bool streaming)
{
	spin_lock_irq(&disk->lock);
	disk->streaming = streaming;
	spin_unlock_irq(&disk->lock);
}

u64 sbvs_disk_backlog(struct sbvs_disk *disk, bool *sweeping)
{
	u64 backlog_us;

	spin_lock_irq(&disk->lock);
	backlog_us = disk->backlog_us;
	*sweeping = disk->unfinished[SBVS_LANE_SWEEP];
	spin_unlock_irq(&disk->lock);
	return backlog_us;
}

struct sbvs_disk_stats sbvs_disk_stats(struct sbvs_disk *disk)
{
	struct sbvs_disk_stats stats;

	spin_lock_irq(&disk->lock);
	stats = disk->stats;
	spin_unlock_irq(&disk->lock);
	return stats;
}

static const char *unsuitable(struct block_device *bdev)
{
	if (bdev_logical_block_size(bdev) > SBVS_ALIGN)
		return "has sectors larger than 4 KiB";
	if (bdev_is_zoned(bdev))
		return "is zoned";
	if (bdev_read_only(bdev))
		return "is read-only";
	return NULL;
}

int sbvs_disk_open(struct sbvs_disk *disk, dev_t dev, struct sbvs_why *why)
{
	enum sbvs_lane lane;
	const char *fault;
	int err;

	memset(disk, 0, sizeof(*disk));
	err = sbvs_bdev_open(&disk->held, dev);
	if (err)
		return sbvs_refuse(why, err, "block device %u:%u %s", MAJOR(dev), MINOR(dev),
				   err == -EBUSY ? "is in use, or is listed twice" :
						   "cannot be opened");

	disk->dev = dev;
	snprintf(disk->name, sizeof(disk->name), "%pg", disk->held.bdev);
	fault = unsuitable(disk->held.bdev);
	if (fault) {
		sbvs_bdev_close(&disk->held);
		return sbvs_refuse(why, -EINVAL, "%s %s", disk->name, fault);
	}

	/* Our bios bypass the page cache, so nothing there may be written over them later. */
	sync_blockdev(disk->held.bdev);

	INIT_WORK(&disk->dispatch, dispatch);
	init_waitqueue_head(&disk->drained);
	spin_lock_init(&disk->lock);
	for (lane = 0; lane < SBVS_NR_LANES; lane++)
		INIT_LIST_HEAD(&disk->queue[lane]);
	return 0;
}

void sbvs_disk_close(struct sbvs_disk *disk)
{
	struct sbvs_io *io;

	spin_lock_irq(&disk->lock);
	disk->closed = true;
	while ((io = first_queued(disk)))
		drop(disk, io, -ESHUTDOWN);
	wait_event_lock_irq(disk->drained, !disk->flying_reads && !disk->flying_background,
			    disk->lock);
	spin_unlock_irq(&disk->lock);

	cancel_work_sync(&disk->dispatch);
	invalidate_bdev(disk->held.bdev);
	sbvs_bdev_close(&disk->held);
}
