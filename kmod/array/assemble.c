// SPDX-License-Identifier: GPL-2.0
/* Opens an array's disks, adds and replaces them, and closes them. */

#include "assemble.h"
#include "lib/alloc.h"
#include "member.h"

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

int sbvs_check_model(const struct sbvs_disk_model *model, u32 number, struct sbvs_reason *reason)
{
	if (!is_plausible(model))
		return sbvs_refuse(reason, -EINVAL,
				   "disk %u has a time or a rate out of range", number);
	return 0;
}

void sbvs_array_set_models(struct sbvs_array *array, const struct sbvs_disk_model *models)
{
	u32 i;

	/* A disk's queue is priced under its lock. Elsewhere a mixed model is harmless. */
	for (i = 0; i < array->config.nr_disks; i++) {
		spin_lock_irq(&array->disks[i]->lock);
		array->config.models[i] = models[i];
		spin_unlock_irq(&array->disks[i]->lock);
	}
	/* Pairs with the acquire in sbvs_array_calibration(). */
	smp_store_release(&array->calibration, array->calibration + 1);
}

struct sbvs_disk *sbvs_array_open_next(struct sbvs_array *array,
				       const struct sbvs_member_config *member,
				       const struct sbvs_disk_model *model,
				       struct sbvs_reason *reason)
{
	u32 number = array->config.nr_disks;
	struct sbvs_disk *disk;
	int err;

	if (number == SBVS_MAX_DISKS)
		return ERR_PTR(sbvs_refuse(reason, -E2BIG,
					   "an array has at most %u disks", number));
	err = sbvs_check_model(model, number, reason);
	if (err)
		return ERR_PTR(err);

	disk = sbvs_member_open(array, number, member->dev, reason);
	if (IS_ERR(disk))
		return disk;
	array->sectors[number] = disk->dev ? bdev_nr_sectors(disk->handle.bdev) : member->sectors;
	array->config.models[number] = *model;
	sbvs_model_prepare(&array->config.models[number], array->sectors[number]);
	return disk;
}

struct sbvs_disk *sbvs_array_open_replacement(struct sbvs_array *array, u32 number, dev_t dev,
					      struct sbvs_reason *reason)
{
	struct sbvs_disk *disk;

	if (number >= array->config.nr_disks)
		return ERR_PTR(sbvs_refuse(reason, -EINVAL, "the array has no disk %u", number));

	disk = sbvs_member_open(array, number, dev, reason);
	if (IS_ERR(disk) || bdev_nr_sectors(disk->handle.bdev) >=
			    round_down(array->sectors[number], SBVS_ALIGN >> SECTOR_SHIFT))
		return disk;
	sbvs_member_close(disk);
	sbvs_member_await(disk, jiffies);
	return ERR_PTR(sbvs_refuse(reason, -EINVAL,
				   "%s is smaller than disk %u", disk->name, number));
}

struct sbvs_disk *sbvs_array_install(struct sbvs_array *array, struct sbvs_disk *disk)
{
	struct sbvs_disk *old = array->disks[disk->number];

	/* Pairs with the acquire in sbvs_array_disk(). */
	smp_store_release(&array->disks[disk->number], disk);
	if (!old) {
		/* Pairs with the acquire in sbvs_array_size(). */
		smp_store_release(&array->config.nr_disks, disk->number + 1);
	}
	return old;
}

struct sbvs_array *sbvs_array_open(const struct sbvs_array_config *config,
				   struct sbvs_reason *reason)
{
	struct sbvs_array *array;
	u32 i;

	if (config->cycle_us < SBVS_MIN_CYCLE_US || config->cycle_us > SBVS_MAX_CYCLE_US)
		return ERR_PTR(sbvs_refuse(reason, -EINVAL,
					   "the I/O cycle must be from %u to %u ms",
					   SBVS_MIN_CYCLE_US / 1000, SBVS_MAX_CYCLE_US / 1000));
	if (!config->nr_disks)
		return ERR_PTR(sbvs_refuse(reason, -EINVAL, "an array needs a disk"));

	array = kvzalloc(sizeof(*array), SBVS_GFP);
	if (!array)
		return ERR_PTR(-ENOMEM);
	sbvs_array_init(array);
	array->config = *config;
	array->config.nr_disks = 0;

	for (i = 0; i < config->nr_disks; i++) {
		struct sbvs_disk *disk = sbvs_array_open_next(array, &config->members[i],
							      &config->models[i], reason);

		if (IS_ERR(disk)) {
			sbvs_array_close(array);
			return ERR_CAST(disk);
		}
		sbvs_array_install(array, disk);
	}
	return array;
}

void sbvs_array_close(struct sbvs_array *array)
{
	unsigned long deadline = jiffies + SBVS_CLOSE_TIMEOUT;
	u32 i;

	for (i = 0; i < array->config.nr_disks; i++)
		sbvs_member_close(array->disks[i]);
	for (i = 0; i < array->config.nr_disks; i++)
		sbvs_member_await(array->disks[i], deadline);
	sbvs_array_put(array);
}
