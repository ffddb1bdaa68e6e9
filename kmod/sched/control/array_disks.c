// SPDX-License-Identifier: GPL-2.0
/* Adds and replaces the disks of a running array. */

#include <linux/slab.h>

#include "array/assemble.h"
#include "array/member.h"
#include "array_disks.h"
#include "sched/admission/budget.h"
#include "sched/cycle/cycle.h"
#include "sched/state/event.h"

/* Protects an array's list of all its disks, and the place after its last member. */
static DEFINE_MUTEX(members_lock);

/* Returns the disk that is left over, which is closed: the old one, or on failure the new. */
static struct sbvs_disk *install(struct sbvs_array *array, struct sbvs_disk *disk,
				 struct sbvs_cell *column, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule;
	struct sbvs_disk *left_over = disk;

	mutex_lock(&sbvs_lock);
	schedule = sbvs_schedule_find(&array->config.uuid, reason);
	if (schedule && schedule->array == array) {
		sbvs_disk_set_streaming(disk, schedule->cycle.running);
		left_over = sbvs_array_install(array, disk);
		schedule->reported[disk->number] = (struct sbvs_disk_reported){};
		sbvs_cycle_reset_times(schedule, disk->number);
		if (left_over)
			sbvs_array_event(schedule, SBVS_EVENT_DISK_REPLACED, "%s by %s",
					 left_over->name, disk->name);
		else
			sbvs_budget_add_disk(schedule, column);
	}
	if (left_over)
		sbvs_member_close(left_over);
	mutex_unlock(&sbvs_lock);
	return left_over;
}

/* A new member needs a @column in the ledger, which this keeps or frees. */
static int add_member(struct sbvs_array *array, struct sbvs_disk *disk, struct sbvs_cell *column,
		      struct sbvs_reason *reason)
{
	struct sbvs_disk *left_over = IS_ERR(disk) ? disk : install(array, disk, column, reason);

	if (!left_over)
		return 0;
	kvfree(column);
	if (IS_ERR(left_over))
		return PTR_ERR(left_over);
	sbvs_member_await(left_over, jiffies + SBVS_CLOSE_TIMEOUT);
	return left_over == disk ? sbvs_refuse(reason, -ENODEV, "the array was stopped") : 0;
}

int sbvs_schedule_add_disk(const uuid_t *uuid, dev_t dev, const struct sbvs_disk_model *model,
			   struct sbvs_reason *reason)
{
	struct sbvs_array *array = sbvs_schedule_get_array(uuid, reason);
	const struct sbvs_member_config member = { .dev = dev };
	struct sbvs_cell *column;
	int err = -ENOMEM;

	if (IS_ERR(array))
		return PTR_ERR(array);

	column = sbvs_budget_alloc_column(array->config.cycle_us);
	if (column) {
		mutex_lock(&members_lock);
		err = add_member(array, sbvs_array_open_next(array, &member, model, reason), column,
				 reason);
		mutex_unlock(&members_lock);
	}
	sbvs_array_put(array);
	return err;
}

int sbvs_schedule_replace_disk(const uuid_t *uuid, u32 number, dev_t dev,
			       struct sbvs_reason *reason)
{
	struct sbvs_array *array = sbvs_schedule_get_array(uuid, reason);
	int err;

	if (IS_ERR(array))
		return PTR_ERR(array);

	mutex_lock(&members_lock);
	err = add_member(array, sbvs_array_open_replacement(array, number, dev, reason), NULL,
			 reason);
	mutex_unlock(&members_lock);
	sbvs_array_put(array);
	return err;
}
