// SPDX-License-Identifier: GPL-2.0
/* Keeps an array's references and its catalog lock. */

#include <linux/sched/signal.h>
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
	init_waitqueue_head(&array->catalog);
	INIT_LIST_HEAD(&array->all_disks);
	INIT_WORK(&array->fault_work, fault_work);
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

int sbvs_array_lock(struct sbvs_array *array, bool wait, struct sbvs_reason *reason)
{
	int err = 0;

	spin_lock(&array->catalog.lock);
	if (wait)
		err = wait_event_interruptible_locked(array->catalog,
						      !array->locked || array->retired);
	if (array->retired)
		err = sbvs_refuse(reason, -ENODEV, "the array was stopped");
	else if (!array->locked)
		array->locked = true;
	else if (!err)
		err = sbvs_refuse(reason, -EBUSY,
				  "another program is changing the array's catalog");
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
