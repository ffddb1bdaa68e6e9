// SPDX-License-Identifier: GPL-2.0
/* Lists the running arrays, and finds one by its UUID. */

#include "schedule.h"

DEFINE_XARRAY_ALLOC(sbvs_schedules);

struct sbvs_schedule *sbvs_schedule_find(const uuid_t *uuid, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule;
	unsigned long id;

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

	rcu_read_lock();
	schedule = sbvs_schedule_find(uuid, reason);
	array = schedule ? sbvs_array_get(schedule->array) : ERR_PTR(-ENODEV);
	rcu_read_unlock();
	return array;
}
