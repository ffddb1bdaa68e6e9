// SPDX-License-Identifier: GPL-2.0
/* Adds and replaces the disks of a running array. */

#include "array/assemble.h"
#include "array/member.h"
#include "array/removal.h"
#include "array_disks.h"
#include "sched/admission/budget.h"
#include "sched/cycle/cycle.h"
#include "sched/state/call.h"

/* Protects an array's list of all its disks, and the place after its last member. */
static DEFINE_MUTEX(members_lock);

struct install_call {
	struct sbvs_call call;
	struct sbvs_disk *disk;		/* the new one, and then the one that it has replaced */
};

static int install(struct sbvs_call *call)
{
	struct sbvs_disk **disk = &container_of(call, struct install_call, call)->disk;
	struct sbvs_schedule *schedule = call->schedule;
	struct sbvs_cell *column = NULL;
	struct sbvs_disk *new = *disk;

	if (new->number == schedule->admission.ledger.nr_disks) {
		sbvs_schedule_step_aside(schedule);
		column = sbvs_budget_alloc_column(schedule->admission.ledger.horizon);
		sbvs_schedule_step_back(schedule);
		if (!column)
			return -ENOMEM;
	}

	sbvs_disk_set_streaming(new, schedule->cycle.running);
	schedule->reported[new->number] = (struct sbvs_disk_reported){};
	sbvs_cycle_reset_times(schedule, new->number);
	*disk = sbvs_array_install(schedule->array, new);
	sbvs_removal_watch(new);
	if (column) {
		sbvs_budget_add_disk(schedule, column);
	} else {
		sbvs_array_event(schedule, SBVS_EVENT_DISK_REPLACED, "%s by %s", (*disk)->name,
				 new->name);
		sbvs_member_close(*disk);
	}
	return 0;
}

static int add_member(struct sbvs_array *array, struct sbvs_disk *disk, struct sbvs_reason *reason)
{
	struct install_call call = { { install, reason }, disk };
	int err;

	if (IS_ERR(disk))
		return PTR_ERR(disk);
	err = sbvs_call_on(&call.call, array, NULL);
	if (err)
		sbvs_member_close(disk);
	if (call.disk)
		sbvs_member_await(call.disk, jiffies + SBVS_CLOSE_TIMEOUT);
	return err;
}

int sbvs_schedule_add_disk(const uuid_t *uuid, dev_t dev, const struct sbvs_disk_model *model,
			   struct sbvs_reason *reason)
{
	struct sbvs_array *array = sbvs_schedule_get_array(uuid, reason);
	const struct sbvs_member_config member = { .dev = dev };
	int err;

	if (IS_ERR(array))
		return PTR_ERR(array);
	mutex_lock(&members_lock);
	err = add_member(array, sbvs_array_open_next(array, &member, model, reason), reason);
	mutex_unlock(&members_lock);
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
	err = add_member(array, sbvs_array_open_replacement(array, number, dev, reason), reason);
	mutex_unlock(&members_lock);
	sbvs_array_put(array);
	return err;
}
