// SPDX-License-Identifier: GPL-2.0

#include <linux/slab.h>

#include "array/assemble.h"
#include "event.h"
#include "sched/admission/budget.h"
#include "sched/blocks/fault.h"
#include "sched/cycle/cycle.h"
#include "schedule.h"
#include "stream.h"
#include "title.h"

DEFINE_XARRAY_ALLOC(sbvs_schedules);

struct sbvs_schedule *sbvs_schedule_find(const uuid_t *uuid, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule;
	unsigned long id;

	lockdep_assert_held(&sbvs_lock);

	xa_for_each(&sbvs_schedules, id, schedule) {
		if (uuid_equal(&schedule->array->config.uuid, uuid))
			return schedule;
	}
	sbvs_refuse(reason, -ENODEV, "array %pUb is not running", uuid);
	return NULL;
}

struct sbvs_array *sbvs_schedule_get_array(const uuid_t *uuid, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule;
	struct sbvs_array *array;

	mutex_lock(&sbvs_lock);
	schedule = sbvs_schedule_find(uuid, reason);
	array = schedule ? sbvs_array_get(schedule->array) : ERR_PTR(-ENODEV);
	mutex_unlock(&sbvs_lock);
	return array;
}

static int check_unused(const uuid_t *uuid, struct sbvs_reason *reason)
{
	struct sbvs_reason absent;

	if (sbvs_schedule_find(uuid, &absent))
		return sbvs_refuse(reason, -EEXIST, "array %pUb is already running", uuid);
	return 0;
}

static void destroy(struct sbvs_schedule *schedule)
{
	sbvs_cycle_destroy(schedule);
	sbvs_array_close(schedule->array);
	sbvs_budget_destroy(schedule);
	kvfree(schedule);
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
	INIT_LIST_HEAD(&schedule->streams);
	sbvs_cycle_init(schedule);

	sbvs_budget_init(schedule);
	while (schedule->ledger.nr_disks < config->nr_disks) {
		struct sbvs_cell *column = sbvs_budget_alloc_column(config->cycle_us);

		if (!column) {
			destroy(schedule);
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

	/* Asked early too, or the answer would be that the disks are busy. */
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
		destroy(schedule);
	return err;
}

static int withdraw(struct sbvs_schedule *schedule, bool force, struct sbvs_reason *reason)
{
	struct sbvs_stream *stream, *next;

	if (schedule->nr_streams && !force)
		return sbvs_refuse(reason, -EBUSY, "the array is in use by %u stream%s",
				   schedule->nr_streams, schedule->nr_streams == 1 ? "" : "s");
	if (!sbvs_array_retire(schedule->array, force))
		return sbvs_refuse(reason, -EBUSY,
				   "the array is in use by a program that is changing its catalog");

	list_for_each_entry_safe(stream, next, &schedule->streams, in_schedule)
		sbvs_stream_end(stream, SBVS_OUTCOME_WITHDRAWN);
	sbvs_titles_forget(schedule);
	sbvs_array_event(schedule, SBVS_EVENT_ARRAY_STOPPED, "by request");
	xa_erase(&sbvs_schedules, schedule->id);
	return 0;
}

int sbvs_schedule_stop(const uuid_t *uuid, bool force, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule;
	int err;

	if (force)
		sbvs_streams_withdraw(uuid, NULL);

	mutex_lock(&sbvs_lock);
	schedule = sbvs_schedule_find(uuid, reason);
	err = schedule ? withdraw(schedule, force, reason) : -ENODEV;
	mutex_unlock(&sbvs_lock);

	if (!err)
		destroy(schedule);
	return err;
}

/* Only once no caller can reach the module. */
void sbvs_schedule_stop_all(void)
{
	struct sbvs_schedule *schedule;
	struct sbvs_reason reason;
	unsigned long id;

	xa_for_each(&sbvs_schedules, id, schedule)
		sbvs_schedule_stop(&schedule->array->config.uuid, true, &reason);
}
