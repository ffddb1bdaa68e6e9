// SPDX-License-Identifier: GPL-2.0
/* Starts an array: opens its disks, gives it an empty ledger, and lists its schedule. */

#include <linux/slab.h>

#include "array/assemble.h"
#include "array_start.h"
#include "sched/admission/budget.h"
#include "sched/blocks/fault.h"
#include "sched/cycle/cycle.h"
#include "sched/state/event.h"
#include "teardown.h"

static int check_unused(const uuid_t *uuid, struct sbvs_reason *reason)
{
	struct sbvs_reason absent;

	if (sbvs_schedule_find(uuid, &absent))
		return sbvs_refuse(reason, -EEXIST, "array %pUb is already running", uuid);
	return 0;
}

static struct sbvs_schedule *create(const struct sbvs_array_config *config,
				    struct sbvs_reason *reason)
{
	struct sbvs_array *array = sbvs_array_open(config, &sbvs_fault_work, reason);
	struct sbvs_schedule *schedule;

	if (IS_ERR(array))
		return ERR_CAST(array);

	schedule = kvzalloc(sizeof(*schedule), GFP_KERNEL);
	if (!schedule) {
		sbvs_array_close(array);
		return ERR_PTR(-ENOMEM);
	}
	schedule->array = array;
	INIT_LIST_HEAD(&schedule->streams.list);
	sbvs_cycle_init(schedule);

	sbvs_budget_init(schedule);
	while (schedule->admission.ledger.nr_disks < config->nr_disks) {
		struct sbvs_cell *column = sbvs_budget_alloc_column(config->cycle_us);

		if (!column) {
			sbvs_schedule_destroy(schedule);
			return ERR_PTR(-ENOMEM);
		}
		sbvs_budget_add_disk(schedule, column);
	}
	return schedule;
}

int sbvs_schedule_start(const struct sbvs_array_config *config, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule;
	int err;

	/* Checked before the disks are opened too, or the refusal would be that they are busy. */
	mutex_lock(&sbvs_lock);
	err = check_unused(&config->uuid, reason);
	mutex_unlock(&sbvs_lock);
	if (err)
		return err;

	schedule = create(config, reason);
	if (IS_ERR(schedule))
		return PTR_ERR(schedule);

	mutex_lock(&sbvs_lock);
	err = check_unused(&config->uuid, reason) ?:
	      xa_alloc(&sbvs_schedules, &schedule->id, schedule, xa_limit_31b, GFP_KERNEL);
	if (!err)
		sbvs_array_event(schedule, SBVS_EVENT_ARRAY_STARTED, "%u disks", config->nr_disks);
	mutex_unlock(&sbvs_lock);

	if (err)
		sbvs_schedule_destroy(schedule);
	return err;
}
