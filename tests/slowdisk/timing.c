// SPDX-License-Identifier: GPL-2.0
/*
 * Serves one command at a time, in order of arrival. Each step starts when the
 * model ended the one before, so a timer that fires late costs the drive nothing.
 */

#include "compat.h"
#include "slowdisk.h"

DEFINE_SPINLOCK(slowdisk_lock);

static struct sbvs_bus shared_buses[SLOWDISK_NR_BUSES];

static struct sbvs_bus *bus_of(struct slowdisk *disk)
{
	return disk->bus_number ? &shared_buses[disk->bus_number - 1] : &disk->own_bus;
}

static u32 sectors_served(const struct slowdisk *disk)
{
	return blk_rq_sectors(blk_mq_rq_from_pdu(disk->serving)) * disk->magnify;
}

static u64 transfer(struct slowdisk *disk, u64 ready_ns)
{
	u64 done_ns = sbvs_bus_transfer(bus_of(disk), disk->profile, ready_ns,
					sectors_served(disk));

	disk->wants_bus = false;
	return done_ns + div_u64((done_ns - disk->started_ns) * disk->slower_percent, 100);
}

static u64 access(struct slowdisk *disk, const struct request *request)
{
	if (disk->cache_mb && req_op(request) == REQ_OP_WRITE)
		return slowdisk_cache_write(disk, disk->started_ns, blk_rq_pos(request),
					    blk_rq_sectors(request));
	return sbvs_drive_access(&disk->drive, bus_of(disk), disk->started_ns,
				 blk_rq_pos(request) * disk->magnify, sectors_served(disk));
}

static void serve_next(struct slowdisk *disk)
{
	struct request *request;
	u64 wake_ns;

	if (disk->serving || disk->stalled || list_empty(&disk->waiting))
		return;
	disk->serving = list_first_entry(&disk->waiting, struct slowdisk_command, node);
	list_del(&disk->serving->node);
	request = blk_mq_rq_from_pdu(disk->serving);
	disk->started_ns = max(disk->idle_ns, disk->serving->arrival_ns);
	wake_ns = disk->started_ns;

	if (req_op(request) == REQ_OP_FLUSH) {
		wake_ns = slowdisk_cache_flush(disk, disk->started_ns);
	} else if (disk->mechanics) {
		wake_ns = access(disk, request);
		/* Until then, another disk may get to a shared bus first. */
		if (disk->bus_number)
			disk->wants_bus = true;
		else
			wake_ns = transfer(disk, wake_ns);
	}
	hrtimer_start(&disk->timer, wake_ns, HRTIMER_MODE_ABS);
}

static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	struct slowdisk *disk = container_of(timer, struct slowdisk, timer);
	struct slowdisk_command *done = NULL;
	u64 now_ns = hrtimer_get_expires(timer);
	unsigned long flags;

	spin_lock_irqsave(&slowdisk_lock, flags);
	if (disk->wants_bus) {
		hrtimer_start(timer, transfer(disk, now_ns), HRTIMER_MODE_ABS);
	} else {
		swap(done, disk->serving);
		disk->counts.busy_ns += now_ns - disk->started_ns;
		disk->idle_ns = max(disk->idle_ns, now_ns);
		serve_next(disk);
	}
	spin_unlock_irqrestore(&slowdisk_lock, flags);

	if (done)
		blk_mq_end_request(blk_mq_rq_from_pdu(done), done->status);
	return HRTIMER_NORESTART;
}

void slowdisk_timing_init(struct slowdisk *disk)
{
	INIT_LIST_HEAD(&disk->waiting);
	slowdisk_timer_setup(&disk->timer, on_timer);
}

void slowdisk_timing_submit(struct slowdisk *disk, struct slowdisk_command *command)
{
	bool at_once;

	spin_lock_irq(&slowdisk_lock);
	command->arrival_ns = ktime_get_ns();
	at_once = !disk->mechanics && !disk->stalled && disk->idle_ns <= command->arrival_ns &&
		  !disk->cache.nr_dirty;
	if (!at_once) {
		list_add_tail(&command->node, &disk->waiting);
		serve_next(disk);
	}
	spin_unlock_irq(&slowdisk_lock);

	if (at_once)
		blk_mq_end_request(blk_mq_rq_from_pdu(command), command->status);
}

void slowdisk_timing_stall(struct slowdisk *disk, bool stalled)
{
	spin_lock_irq(&slowdisk_lock);
	if (disk->stalled && !stalled)
		disk->idle_ns = max(disk->idle_ns, ktime_get_ns());
	disk->stalled = stalled;
	serve_next(disk);
	spin_unlock_irq(&slowdisk_lock);
}

void slowdisk_timing_pause(struct slowdisk *disk, u32 ms)
{
	spin_lock_irq(&slowdisk_lock);
	disk->idle_ns = max(disk->idle_ns, ktime_get_ns() + (u64)ms * NSEC_PER_MSEC);
	spin_unlock_irq(&slowdisk_lock);
}
