// SPDX-License-Identifier: GPL-2.0
/*
 * One disk's queues. Each disk has a worker of its own, so one that hangs in
 * submit_bio() holds up no other. Only a short window of reads is given to the
 * device at a time: enough to keep it busy, while the sweep keeps its order and
 * an urgent read can still overtake.
 */

#include <linux/bio.h>
#include <linux/list_sort.h>

#include "health.h"
#include "job.h"
#include "lib/workqueue.h"
#include "net/cpu.h"
#include "trace.h"

#define WINDOW_US	20000
#define MIN_WINDOW	2
#define MAX_WINDOW	32

#define CHECKS_PER_CYCLE 16

static bool for_stream(const struct sbvs_io *io)
{
	return io->lane != SBVS_LANE_BACKGROUND;
}

static void set_cost(struct sbvs_io *io, u32 cost_us)
{
	io->disk->backlog_us += (s64)cost_us - io->cost_us;
	io->cost_us = cost_us;
}

/* The cost may be by a model that a calibration has since replaced. */
static u32 without_access(const struct sbvs_disk *disk, u32 cost_us)
{
	return cost_us - min(cost_us, disk->model->access_us);
}

static void set_joined(struct sbvs_io *io, bool joined)
{
	if (joined != io->joined)
		set_cost(io, joined ? without_access(io->disk, io->cost_us) :
				      io->cost_us + io->disk->model->access_us);
	io->joined = joined;
}

static void settle(struct sbvs_io *io, int err)
{
	if (io->settled)
		return;
	io->settled = true;
	WRITE_ONCE(io->err, err);
	sbvs_job_settle(io->job);
}

static void unaccount(struct sbvs_disk *disk, const struct sbvs_io *io)
{
	disk->unfinished[io->lane]--;
	if (for_stream(io))
		disk->backlog_us -= io->cost_us;
}

static void mark_in_flight(struct sbvs_disk *disk, struct sbvs_io *io)
{
	if (!for_stream(io))
		sbvs_background_start(disk, io);
	/* Merged with its neighbours, it would take them down with it. */
	if (sbvs_bad_places_overlap(&disk->bad, io))
		io->op |= REQ_NOMERGE;
	io->queued = false;
	list_move_tail(&io->node, &disk->in_flight);
	disk->stats.disturbances += !io->job->timed;
	if (!for_stream(io)) {
		disk->background_in_flight = true;
		return;
	}
	if (!disk->reads_in_flight++)
		disk->busy_since_ns = ktime_get_ns();
	disk->in_flight_us += io->cost_us;
}

static void mark_completed(struct sbvs_disk *disk, struct sbvs_io *io, int err)
{
	list_del(&io->node);
	disk->stats.disturbances += !io->job->timed;
	if (!for_stream(io)) {
		/* Reads that had to wait for a flush say nothing of the disk's speed. */
		if (disk->background.flush_ends_ns)
			disk->busy_since_ns = ktime_get_ns();
		disk->background_in_flight = false;
		sbvs_background_completed(disk, io, err);
		return;
	}
	if (!--disk->reads_in_flight)
		disk->busy_ns += ktime_get_ns() - disk->busy_since_ns;
	disk->in_flight_us -= io->cost_us;
	disk->completed_us += io->cost_us;
	disk->stats.reads++;
	disk->stats.read_bytes += io->length;
}

static struct sbvs_io *first_queued(struct sbvs_disk *disk)
{
	struct list_head *background = &disk->queue[SBVS_LANE_BACKGROUND];
	enum sbvs_lane lane;

	if (disk->background.overtakes && !disk->background_in_flight && !list_empty(background))
		return list_first_entry(background, struct sbvs_io, node);

	for (lane = 0; lane <= SBVS_LANE_BACKGROUND; lane++) {
		if (!list_empty(&disk->queue[lane]))
			return list_first_entry(&disk->queue[lane], struct sbvs_io, node);
	}
	return NULL;
}

static void kick(struct sbvs_disk *disk)
{
	if (first_queued(disk))
		queue_work(sbvs_wq, &disk->dispatch);
}

static void finish(struct sbvs_io *io, int err)
{
	struct sbvs_disk *disk = io->disk;
	unsigned long flags;

	spin_lock_irqsave(&disk->lock, flags);
	trace_sbvs_read_done(io, err);
	mark_completed(disk, io, err);
	unaccount(disk, io);
	err = sbvs_health_completed(disk, io, err);
	kick(disk);

	/* Under the lock, so that no callback is still to come once the disk has drained. */
	settle(io, err);
	sbvs_job_put(io->job);
	if (disk->closed || disk->state == SBVS_DISK_MISSING)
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
	struct bio *bio = bio_alloc(io->disk->handle.bdev, bio_max_segs(pages), io->op, GFP_NOIO);

	bio->bi_iter.bi_sector = io->sector + (done >> SECTOR_SHIFT);
	return bio;
}

static void start(struct sbvs_io *io)
{
	struct sbvs_buffer *buffer = &io->job->buffer;
	struct bio *bio;
	u32 done = 0;

	spin_lock_irq(&io->disk->lock);
	io->started_ns = ktime_get_ns();
	trace_sbvs_read_start(io);
	spin_unlock_irq(&io->disk->lock);

	bio = alloc_bio(io, 0);
	while (done < io->length) {
		struct bio_vec bvec = sbvs_buffer_bvec(buffer, io->offset + done,
						       io->length - done);
		struct bio *full = bio;

		if (bio_add_page(bio, bvec.bv_page, bvec.bv_len, bvec.bv_offset)) {
			done += bvec.bv_len;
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
	if (disk->hung)
		return false;
	if (!for_stream(io))
		return !disk->background_in_flight &&
		       (disk->background.overtakes ||
			(!disk->reads_in_flight && sbvs_background_fits(disk, io)));
	if (disk->reads_in_flight >= MAX_WINDOW)
		return false;
	/* A neighbour goes along, for the plug to merge. */
	return disk->reads_in_flight < MIN_WINDOW || disk->in_flight_us < WINDOW_US ||
	       io->sector == head;
}

static void arm_watchdog(struct sbvs_disk *disk)
{
	queue_delayed_work(sbvs_wq, &disk->watchdog,
			   usecs_to_jiffies(disk->array->config.cycle_us / CHECKS_PER_CYCLE));
}

static void dispatch(struct work_struct *work)
{
	struct sbvs_disk *disk = container_of(work, struct sbvs_disk, dispatch);
	struct sbvs_io *batch[MAX_WINDOW + 1], *io;
	sector_t head = ~(sector_t)0;
	struct sbvs_cpu_timer timer;
	bool background = false;
	struct blk_plug plug;
	u32 count = 0, i;

	spin_lock_irq(&disk->lock);
	while ((io = first_queued(disk)) && may_start(disk, io, head)) {
		if (io->sector == head && for_stream(io)) {
			WRITE_ONCE(batch[count - 1]->followed, true);
			set_joined(io, true);
		}
		mark_in_flight(disk, io);
		background |= !for_stream(io);
		head = sbvs_io_end(io);
		batch[count++] = io;
	}
	if (count)
		arm_watchdog(disk);
	spin_unlock_irq(&disk->lock);

	timer = sbvs_cpu_start();
	blk_start_plug(&plug);
	for (i = 0; i < count; i++)
		start(batch[i]);
	blk_finish_plug(&plug);
	if (count && !background)
		sbvs_cpu_stop(timer);
}

static struct sbvs_io *last_of_next_sweep(struct sbvs_disk *disk)
{
	struct list_head *queue = &disk->queue[SBVS_LANE_NEXT_SWEEP];

	return list_empty(queue) ? NULL : list_last_entry(queue, struct sbvs_io, node);
}

static void enqueue(struct sbvs_disk *disk, struct sbvs_io *io)
{
	struct sbvs_io *before = last_of_next_sweep(disk);

	io->queued = true;
	list_add_tail(&io->node, &disk->queue[io->lane]);
	disk->unfinished[io->lane]++;
	if (for_stream(io))
		disk->backlog_us += io->cost_us;

	if (io->lane != SBVS_LANE_NEXT_SWEEP) {
		queue_work(sbvs_wq, &disk->dispatch);
	} else if (before && sbvs_io_end(before) == io->sector) {
		WRITE_ONCE(before->followed, true);
		set_joined(io, true);
	}
}

/* Takes over one of the job's references. */
static void submit_io(struct sbvs_io *io)
{
	struct sbvs_disk *disk = io->disk;
	int err;

	spin_lock_irq(&disk->lock);
	err = disk->closed ? -ESHUTDOWN : sbvs_health_refusal(disk, io);
	if (err) {
		settle(io, err);
		sbvs_job_put(io->job);
	} else {
		enqueue(disk, io);
	}
	spin_unlock_irq(&disk->lock);
}

void sbvs_disks_submit(struct sbvs_job *job, enum sbvs_lane lane)
{
	struct sbvs_io *io;

	for (io = job->ios; io < sbvs_job_end(job); io++) {
		if (io->err)
			continue;
		io->lane = lane;
		if (lane == SBVS_LANE_URGENT)
			io->cost_us += sbvs_detour_us(io->disk->model);
		refcount_inc(&job->refs);
		atomic_inc(&job->unsettled);
		submit_io(io);
	}
	sbvs_job_settle(job);
}

static void drop(struct sbvs_disk *disk, struct sbvs_io *io, int err)
{
	list_del(&io->node);
	io->queued = false;
	unaccount(disk, io);
	settle(io, err);
	sbvs_job_put(io->job);
}

static void cancel_io(struct sbvs_io *io)
{
	struct sbvs_disk *disk = io->disk;

	spin_lock_irq(&disk->lock);
	if (io->queued) {
		drop(disk, io, -ECANCELED);
		/* What was behind it may fit where it did not. */
		if (!for_stream(io))
			kick(disk);
	}
	spin_unlock_irq(&disk->lock);
}

void sbvs_disks_cancel(struct sbvs_job *job)
{
	struct sbvs_io *io;

	for (io = job->ios; io < sbvs_job_end(job); io++)
		cancel_io(io);
}

static void shorten(struct sbvs_disk *disk, struct sbvs_io *io, u32 length, u32 cost_us)
{
	if (io->followed && !list_is_last(&io->node, &disk->queue[io->lane]))
		set_joined(list_next_entry(io, node), false);
	if (!length) {
		drop(disk, io, 0);
		return;
	}
	io->length = length;
	set_cost(io, io->joined ? without_access(disk, cost_us) : cost_us);
}

void sbvs_io_shorten(struct sbvs_io *io, u32 length, u32 cost_us)
{
	struct sbvs_disk *disk = io->disk;

	spin_lock_irq(&disk->lock);
	if (io->queued && length < io->length)
		shorten(disk, io, length, cost_us);
	spin_unlock_irq(&disk->lock);
}

static void drop_queued(struct sbvs_disk *disk, bool all, int err)
{
	u64 avoided = sbvs_array_avoided(disk->array);
	struct sbvs_io *io, *next;
	enum sbvs_lane lane;

	for (lane = 0; lane < SBVS_NR_LANES; lane++) {
		list_for_each_entry_safe(io, next, &disk->queue[lane], node) {
			if (all || sbvs_io_dispensable(io, avoided))
				drop(disk, io, err);
		}
	}
}

/* Settles as overdue the transfers that other disks can make up for, or @all. */
static void give_up(struct sbvs_disk *disk, bool all)
{
	u64 avoided = sbvs_array_avoided(disk->array);
	struct sbvs_io *io;

	lockdep_assert_held(&disk->lock);

	list_for_each_entry(io, &disk->in_flight, node) {
		if (all || sbvs_io_dispensable(io, avoided))
			settle(io, -SBVS_EOVERDUE);
	}
	drop_queued(disk, all, -SBVS_EOVERDUE);
}

/* Runs for as long as the disk has transfers in flight. */
static void watchdog(struct work_struct *work)
{
	struct sbvs_disk *disk = container_of(work, struct sbvs_disk, watchdog.work);

	spin_lock_irq(&disk->lock);
	sbvs_health_check(disk);
	if (disk->hung || disk->state != SBVS_DISK_OK)
		give_up(disk, disk->hung);
	if (!list_empty(&disk->in_flight))
		arm_watchdog(disk);
	spin_unlock_irq(&disk->lock);
}

static int by_sector(void *unused, const struct list_head *a, const struct list_head *b)
{
	return list_entry(a, struct sbvs_io, node)->sector >
	       list_entry(b, struct sbvs_io, node)->sector;
}

bool sbvs_disk_end_cycle(struct sbvs_disk *disk)
{
	struct sbvs_disk_stats *stats = &disk->stats;
	bool overrun;
	u64 now;

	spin_lock_irq(&disk->lock);
	now = ktime_get_ns();
	if (disk->reads_in_flight) {
		disk->busy_ns += now - disk->busy_since_ns;
		disk->busy_since_ns = now;
	}
	stats->service_us = min_t(u64, div_u64(disk->busy_ns, NSEC_PER_USEC), U32_MAX);
	stats->worst_service_us = max(stats->worst_service_us, stats->service_us);
	stats->predicted_us = min_t(u64, disk->completed_us, U32_MAX);
	stats->stopped = sbvs_health_has_stopped(disk);
	disk->busy_ns = 0;
	disk->completed_us = 0;

	overrun = disk->unfinished[SBVS_LANE_SWEEP] && disk->state < SBVS_DISK_FAILED;
	stats->overruns += overrun;
	sbvs_background_end_cycle(disk, overrun);
	spin_unlock_irq(&disk->lock);
	return overrun;
}

void sbvs_disk_sweep(struct sbvs_disk *disk, u64 next_ns)
{
	struct sbvs_io *io;
	LIST_HEAD(sweep);

	spin_lock_irq(&disk->lock);
	list_splice_init(&disk->queue[SBVS_LANE_NEXT_SWEEP], &sweep);
	spin_unlock_irq(&disk->lock);

	/* Thousands of reads are too many to sort with interrupts off. */
	list_sort(NULL, &sweep, by_sector);
	list_for_each_entry(io, &sweep, node)
		io->lane = SBVS_LANE_SWEEP;

	spin_lock_irq(&disk->lock);
	list_splice_tail(&sweep, &disk->queue[SBVS_LANE_SWEEP]);
	disk->unfinished[SBVS_LANE_SWEEP] += disk->unfinished[SBVS_LANE_NEXT_SWEEP];
	disk->unfinished[SBVS_LANE_NEXT_SWEEP] = 0;
	disk->background.next_sweep_ns = next_ns;
	kick(disk);
	spin_unlock_irq(&disk->lock);
}

void sbvs_disk_set_streaming(struct sbvs_disk *disk, bool streaming)
{
	spin_lock_irq(&disk->lock);
	disk->streaming = streaming;
	/* A cycle that the array left unfinished is no part of its next. */
	disk->busy_since_ns = ktime_get_ns();
	disk->busy_ns = 0;
	disk->completed_us = 0;
	kick(disk);
	spin_unlock_irq(&disk->lock);
}

struct sbvs_disk_load sbvs_disk_load(struct sbvs_disk *disk)
{
	struct sbvs_disk_load load;
	struct sbvs_io *last;

	spin_lock_irq(&disk->lock);
	last = last_of_next_sweep(disk);
	load = (struct sbvs_disk_load){
		.backlog_us = disk->backlog_us,
		.next_sweep_end = last ? sbvs_io_end(last) : 0,
		.nr_background = disk->unfinished[SBVS_LANE_BACKGROUND],
		.sweeping = disk->unfinished[SBVS_LANE_SWEEP],
	};
	sbvs_background_add_load(disk, &load);
	spin_unlock_irq(&disk->lock);
	return load;
}

struct sbvs_disk_stats sbvs_disk_stats(struct sbvs_disk *disk)
{
	struct sbvs_disk_stats stats;

	spin_lock_irq(&disk->lock);
	stats = disk->stats;
	stats.bad_places = disk->bad.count;
	spin_unlock_irq(&disk->lock);
	return stats;
}

void sbvs_disk_init(struct sbvs_disk *disk)
{
	enum sbvs_lane lane;

	INIT_WORK(&disk->dispatch, dispatch);
	INIT_DELAYED_WORK(&disk->watchdog, watchdog);
	init_waitqueue_head(&disk->drained);
	spin_lock_init(&disk->lock);
	INIT_LIST_HEAD(&disk->in_flight);
	for (lane = 0; lane < SBVS_NR_LANES; lane++)
		INIT_LIST_HEAD(&disk->queue[lane]);
	sbvs_health_init(disk);
	sbvs_background_init(disk);
}

void sbvs_disk_shut(struct sbvs_disk *disk)
{
	spin_lock_irq(&disk->lock);
	disk->closed = true;
	drop_queued(disk, true, -ESHUTDOWN);
	spin_unlock_irq(&disk->lock);
}

void sbvs_disk_abandon(struct sbvs_disk *disk)
{
	spin_lock_irq(&disk->lock);
	drop_queued(disk, true, -SBVS_ESKIPPED);
	give_up(disk, true);
	spin_unlock_irq(&disk->lock);
}

static bool is_drained(struct sbvs_disk *disk)
{
	bool drained;

	spin_lock_irq(&disk->lock);
	drained = list_empty(&disk->in_flight);
	spin_unlock_irq(&disk->lock);
	return drained;
}

void sbvs_disk_drain(struct sbvs_disk *disk)
{
	wait_event_idle(disk->drained, is_drained(disk));
	cancel_work_sync(&disk->dispatch);
	cancel_delayed_work_sync(&disk->watchdog);
}
