// SPDX-License-Identifier: GPL-2.0
/* Keeps an array's references, and tells its user of faults. */

#include <linux/slab.h>

#include "array.h"
#include "health.h"
#include "lib/workqueue.h"

u64 sbvs_array_avoided(const struct sbvs_array *array)
{
	u32 i = sbvs_array_size(array);
	u64 avoided = 0;

	while (i--) {
		if (sbvs_disk_state(sbvs_array_disk(array, i)) != SBVS_DISK_OK)
			avoided |= BIT_ULL(i);
	}
	return avoided;
}

void sbvs_array_notify(struct sbvs_array *array)
{
	if (!queue_work(sbvs_wq, &sbvs_array_get(array)->fault_work))
		sbvs_array_put(array);
}

static void fault_work(struct work_struct *work)
{
	struct sbvs_array *array = container_of(work, struct sbvs_array, fault_work);

	array->fault(array->user);
	sbvs_array_put(array);
}

void sbvs_array_init(struct sbvs_array *array)
{
	kref_init(&array->kref);
	sbvs_writers_init(&array->writers);
	INIT_LIST_HEAD(&array->all_disks);
	INIT_WORK(&array->fault_work, fault_work);
}

struct sbvs_array *sbvs_array_get(struct sbvs_array *array)
{
	kref_get(&array->kref);
	return array;
}

static void release(struct kref *kref)
{
	struct sbvs_array *array = container_of(kref, struct sbvs_array, kref);
	struct sbvs_disk *disk, *next;

	if (array->release)
		array->release(array->user);
	list_for_each_entry_safe(disk, next, &array->all_disks, in_array)
		kfree(disk);
	kvfree(array);
}

void sbvs_array_put(struct sbvs_array *array)
{
	kref_put(&array->kref, release);
}
