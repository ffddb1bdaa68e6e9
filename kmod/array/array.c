// SPDX-License-Identifier: GPL-2.0

#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "array.h"

static int check_config(const struct sbvs_array_config *config, struct sbvs_why *why)
{
	u32 i;

	if (config->cycle_us < SBVS_MIN_CYCLE_US || config->cycle_us > SBVS_MAX_CYCLE_US)
		return sbvs_refuse(why, -EINVAL, "the I/O cycle must be from %u ms to %u ms",
				   SBVS_MIN_CYCLE_US / 1000, SBVS_MAX_CYCLE_US / 1000);
	if (!config->nr_disks)
		return sbvs_refuse(why, -EINVAL, "an array needs a disk");

	for (i = 0; i < config->nr_disks; i++) {
		const struct sbvs_disk_model *model = &config->models[i];

		if (model->access_us > SBVS_MAX_ACCESS_US || model->rate < SBVS_MIN_DISK_RATE ||
		    model->rate > SBVS_MAX_DISK_RATE)
			return sbvs_refuse(why, -EINVAL,
					   "disk %u has an access time or a rate out of range", i);
	}
	return 0;
}

struct sbvs_array *sbvs_array_open(const struct sbvs_array_config *config, struct sbvs_why *why)
{
	struct sbvs_array *array;
	int err;
	u32 i;

	err = check_config(config, why);
	if (err)
		return ERR_PTR(err);

	array = kvzalloc(struct_size(array, disks, config->nr_disks), GFP_KERNEL);
	if (!array)
		return ERR_PTR(-ENOMEM);
	kref_init(&array->kref);
	array->config = *config;
	init_waitqueue_head(&array->catalog);

	for (i = 0; i < config->nr_disks; i++) {
		err = sbvs_disk_open(&array->disks[i], config->devs[i], why);
		if (err) {
			array->config.nr_disks = i;
			sbvs_array_close(array);
			return ERR_PTR(err);
		}
		array->sectors[i] = bdev_nr_sectors(array->disks[i].held.bdev);
	}
	return array;
}

bool sbvs_array_retire(struct sbvs_array *array, bool force)
{
	bool retired;

	spin_lock(&array->catalog.lock);
	retired = force || !array->locked;
	array->retired = retired;
	spin_unlock(&array->catalog.lock);

	wake_up_all(&array->catalog);
	return retired;
}

void sbvs_array_close(struct sbvs_array *array)
{
	u32 i;

	for (i = 0; i < array->config.nr_disks; i++)
		sbvs_disk_close(&array->disks[i]);
	sbvs_array_put(array);
}

struct sbvs_array *sbvs_array_get(struct sbvs_array *array)
{
	kref_get(&array->kref);
	return array;
}

static void release(struct kref *kref)
{
	kvfree(container_of(kref, struct sbvs_array, kref));
}

void sbvs_array_put(struct sbvs_array *array)
{
	kref_put(&array->kref, release);
}

int sbvs_array_lock(struct sbvs_array *array, bool wait, struct sbvs_why *why)
{
	int err = 0;

	spin_lock(&array->catalog.lock);
	if (wait)
		err = wait_event_interruptible_locked(array->catalog,
						      !array->locked || array->retired);
	if (array->retired)
		err = sbvs_refuse(why, -ENODEV, "the array was stopped");
	else if (!array->locked)
		array->locked = true;
	else if (!err)
		err = sbvs_refuse(why, -EBUSY, "another program is changing the array's catalog");
	spin_unlock(&array->catalog.lock);
	return err;
}

void sbvs_array_unlock(struct sbvs_array *array)
{
	spin_lock(&array->catalog.lock);
	array->locked = false;
	spin_unlock(&array->catalog.lock);

	wake_up_all(&array->catalog);
}
