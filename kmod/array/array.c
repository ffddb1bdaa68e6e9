// SPDX-License-Identifier: GPL-2.0

#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "array.h"

static bool is_rate(u64 rate)
{
	return rate >= SBVS_MIN_DISK_RATE && rate <= SBVS_MAX_DISK_RATE;
}

static bool is_plausible(const struct sbvs_disk_model *model)
{
	u32 zone;

	for (zone = 0; zone < SBVS_NR_ZONES; zone++) {
		if (model->zone_rate[zone] && !is_rate(model->zone_rate[zone]))
			return false;
	}
	return is_rate(model->rate) &&
	       max3(model->access_us, model->sweep_us, model->rotation_us) <= SBVS_MAX_ACCESS_US;
}

int sbvs_array_open_next(struct sbvs_array *array, dev_t dev, const struct sbvs_disk_model *model,
			 struct sbvs_why *why)
{
	u32 disk = array->config.nr_disks;
	int err;

	if (disk == SBVS_MAX_DISKS)
		return sbvs_refuse(why, -E2BIG, "an array has at most %u disks", SBVS_MAX_DISKS);
	if (!is_plausible(model))
		return sbvs_refuse(why, -EINVAL, "disk %u has a time or a rate out of range", disk);

	err = sbvs_disk_open(&array->disks[disk], dev, why);
	if (err)
		return err;
	array->sectors[disk] = bdev_nr_sectors(array->disks[disk].held.bdev);
	array->config.devs[disk] = dev;
	array->config.models[disk] = *model;
	sbvs_model_prepare(&array->config.models[disk], array->sectors[disk]);
	return 0;
}

void sbvs_array_grow(struct sbvs_array *array)
{
	/* Pairs with the acquire in sbvs_array_size(). */
	smp_store_release(&array->config.nr_disks, array->config.nr_disks + 1);
}

struct sbvs_array *sbvs_array_open(const struct sbvs_array_config *config, struct sbvs_why *why)
{
	struct sbvs_array *array;
	int err;
	u32 i;

	if (config->cycle_us < SBVS_MIN_CYCLE_US || config->cycle_us > SBVS_MAX_CYCLE_US)
		return ERR_PTR(sbvs_refuse(why, -EINVAL, "the I/O cycle must be from %u to %u ms",
					   SBVS_MIN_CYCLE_US / 1000, SBVS_MAX_CYCLE_US / 1000));
	if (!config->nr_disks)
		return ERR_PTR(sbvs_refuse(why, -EINVAL, "an array needs a disk"));

	array = kvzalloc(sizeof(*array), GFP_KERNEL);
	if (!array)
		return ERR_PTR(-ENOMEM);
	kref_init(&array->kref);
	array->config = *config;
	array->config.nr_disks = 0;
	init_waitqueue_head(&array->catalog);

	for (i = 0; i < config->nr_disks; i++) {
		err = sbvs_array_open_next(array, config->devs[i], &config->models[i], why);
		if (err) {
			sbvs_array_close(array);
			return ERR_PTR(err);
		}
		sbvs_array_grow(array);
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
