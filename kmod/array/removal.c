// SPDX-License-Identifier: GPL-2.0
/*
 * Notices a removed device without any I/O or timer. A class interface hears of
 * every disk and partition that is deleted, on every kernel, whereas a holder's
 * mark_dead() came only with 6.5.
 */

#include <linux/device.h>

#include "health.h"
#include "removal.h"

/* Protects the list, and keeps the devices of the disks in it open. */
static DEFINE_SPINLOCK(members_watched_lock);
static LIST_HEAD(members_watched);

static void device_removed(struct device *device)
{
	struct sbvs_disk *disk;

	spin_lock(&members_watched_lock);
	list_for_each_entry(disk, &members_watched, watched) {
		if (&disk->handle.bdev->bd_device == device)
			sbvs_disk_set_missing(disk);
	}
	spin_unlock(&members_watched_lock);
}

static void device_removed_from(struct device *device, struct class_interface *unused)
{
	device_removed(device);
}

/* Protects @interface, which is registered once it has a class. */
static DEFINE_MUTEX(interface_lock);
static struct class_interface interface = {
	.remove_dev = __builtin_choose_expr(__same_type(interface.remove_dev, &device_removed),
					    device_removed, device_removed_from),
};

int sbvs_removal_listen(struct block_device *bdev)
{
	int err = 0;

	mutex_lock(&interface_lock);
	if (!interface.class) {
		interface.class = bdev->bd_device.class;
		err = class_interface_register(&interface);
		if (err)
			interface.class = NULL;
	}
	mutex_unlock(&interface_lock);
	return err;
}

void sbvs_removal_exit(void)
{
	if (interface.class)
		class_interface_unregister(&interface);
}

void sbvs_removal_watch(struct sbvs_disk *disk)
{
	if (!disk->handle.bdev)
		return;

	spin_lock(&members_watched_lock);
	list_add(&disk->watched, &members_watched);
	/* It may have gone since it was opened. */
	if (!disk_live(disk->handle.bdev->bd_disk))
		sbvs_disk_set_missing(disk);
	spin_unlock(&members_watched_lock);
}

void sbvs_removal_unwatch(struct sbvs_disk *disk)
{
	spin_lock(&members_watched_lock);
	list_del_init(&disk->watched);
	spin_unlock(&members_watched_lock);
}
