// SPDX-License-Identifier: GPL-2.0
/* Opens and closes block devices. A worker closes them, so a hung one blocks nobody. */

#include "health.h"
#include "lib/alloc.h"
#include "lib/text.h"
#include "lib/workqueue.h"
#include "member.h"
#include "removal.h"

/* Closing a device can hang too, even with none of our transfers in flight. */
#define SLOW_CLOSE (30 * HZ)

static atomic_t nr_closing;
static DECLARE_WAIT_QUEUE_HEAD(all_closed);

static void release(struct work_struct *work)
{
	struct sbvs_disk *disk = container_of(work, struct sbvs_disk, close);

	sbvs_disk_drain(disk);
	if (disk->handle.bdev) {
		sbvs_removal_unwatch(disk);
		invalidate_bdev(disk->handle.bdev);
		sbvs_bdev_close(&disk->handle);
	}
	complete_all(&disk->released);
	sbvs_array_put(disk->array);
	if (atomic_dec_and_test(&nr_closing))
		wake_up(&all_closed);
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

static int open_device(struct sbvs_disk *disk, struct sbvs_reason *reason)
{
	int err = sbvs_bdev_open(&disk->handle, disk->dev);
	const char *fault;

	if (err)
		return sbvs_refuse(reason, err, "block device %u:%u %s", MAJOR(disk->dev),
				   MINOR(disk->dev),
				   err == -EBUSY ? "is in use, or is listed twice" :
						   "cannot be opened");

	snprintf(disk->name, sizeof(disk->name), "%pg", disk->handle.bdev);
	fault = unsuitable(disk->handle.bdev);
	err = fault ? sbvs_refuse(reason, -EINVAL, "%s %s", disk->name, fault) :
		      sbvs_removal_listen(disk->handle.bdev);
	if (err) {
		sbvs_bdev_close(&disk->handle);
		return err;
	}

	/* Our bios bypass the page cache, so nothing there may be written over them later. */
	sync_blockdev(disk->handle.bdev);
	return 0;
}

struct sbvs_disk *sbvs_member_open(struct sbvs_array *array, u32 number, dev_t dev,
				   struct sbvs_reason *reason)
{
	struct sbvs_disk *disk = kzalloc(sizeof(*disk), SBVS_GFP);
	int err;

	if (!disk)
		return ERR_PTR(-ENOMEM);
	disk->array = array;
	disk->model = &array->config.models[number];
	disk->number = number;
	disk->dev = dev;
	snprintf(disk->name, sizeof(disk->name), "disk %u", number);

	err = dev ? open_device(disk, reason) : 0;
	if (err) {
		kfree(disk);
		return ERR_PTR(err);
	}
	INIT_LIST_HEAD(&disk->watched);
	INIT_WORK(&disk->close, release);
	init_completion(&disk->released);
	sbvs_disk_init(disk);
	list_add(&disk->in_array, &array->all_disks);
	return disk;
}

static void queue_release(struct sbvs_disk *disk)
{
	if (atomic_xchg(&disk->closing, true))
		return;
	sbvs_array_get(disk->array);
	atomic_inc(&nr_closing);
	queue_work(sbvs_wq, &disk->close);
}

void sbvs_member_close(struct sbvs_disk *disk)
{
	sbvs_disk_shut(disk);
	queue_release(disk);
}

void sbvs_member_let_go(struct sbvs_disk *disk)
{
	sbvs_disk_abandon(disk);
	queue_release(disk);
}

void sbvs_member_await(struct sbvs_disk *disk, unsigned long deadline)
{
	while (!wait_for_completion_timeout(&disk->released, HZ / 10)) {
		bool seems_well = sbvs_disk_state(disk) == SBVS_DISK_OK;
		char name[BDEVNAME_SIZE];

		if (time_after(jiffies, deadline + (seems_well ? SLOW_CLOSE : 0))) {
			pr_warn("%s does not answer, and is held until it does\n",
				sbvs_printable(name, sizeof(name), disk->name));
			return;
		}
	}
}

void sbvs_members_exit(void)
{
	wait_event_idle(all_closed, !atomic_read(&nr_closing));
	sbvs_removal_exit();
}
