// SPDX-License-Identifier: GPL-2.0
/* Starts an array: opens its disks, gives it an empty ledger, and lists its schedule. */

#include "array/assemble.h"
#include "array/removal.h"
#include "array_start.h"
#include "lib/alloc.h"
#include "sched/admission/account.h"
#include "sched/admission/budget.h"
#include "sched/blocks/fault.h"
#include "sched/cycle/cycle.h"
#include "sched/state/event.h"

/* Keeps two arrays of one UUID from both being listed. No cycle takes it. */
static DEFINE_MUTEX(listing_lock);

static int check_unused(const uuid_t *uuid, struct sbvs_reason *reason)
{
	struct sbvs_reason absent;
	bool running;

	rcu_read_lock();
	running = sbvs_schedule_find(uuid, &absent);
	rcu_read_unlock();
	return running ? sbvs_refuse(reason, -EEXIST, "array %pUb is already running", uuid) : 0;
}

static void release(void *user)
{
	struct sbvs_schedule *schedule = user;

	sbvs_worker_destroy(&schedule->worker);
	sbvs_accounts_destroy(schedule);
	sbvs_budget_free_columns(&schedule->admission.ledger);
	kvfree(schedule);
}

static void init(struct sbvs_schedule *schedule, struct sbvs_array *array)
{
	schedule->array = array;
	array->user = schedule;
	array->fault = sbvs_handle_faults;
	array->release = release;
	mutex_init(&schedule->lock);
	sbvs_worker_init(&schedule->worker, &schedule->lock);
	spin_lock_init(&schedule->titles.lock);
	INIT_LIST_HEAD(&schedule->streams.list);
	INIT_LIST_HEAD(&schedule->recoveries);
	INIT_LIST_HEAD(&schedule->cycle.held);
	sbvs_cycle_init(schedule);
	sbvs_budget_init(schedule);
}

static int open_books(struct sbvs_schedule *schedule)
{
	struct sbvs_ledger *ledger = &schedule->admission.ledger;

	while (ledger->nr_disks < schedule->array->config.nr_disks) {
		struct sbvs_cell *column = sbvs_budget_alloc_column(ledger->horizon);

		if (!column)
			return -ENOMEM;
		sbvs_budget_add_disk(schedule, column);
	}
	return sbvs_accounts_init(schedule);
}

static int list(struct sbvs_schedule *schedule, struct sbvs_reason *reason)
{
	const struct sbvs_array_config *config = &schedule->array->config;
	int err;
	u32 i;

	mutex_lock(&listing_lock);
	err = check_unused(&config->uuid, reason) ?:
	      xa_alloc(&sbvs_schedules, &schedule->id, NULL, xa_limit_31b, SBVS_GFP);
	if (!err) {
		/* Once it is listed, another program may stop it. */
		sbvs_array_event(schedule, SBVS_EVENT_ARRAY_STARTED, "%u disks", config->nr_disks);
		for (i = 0; i < config->nr_disks; i++)
			sbvs_removal_watch(schedule->array->disks[i]);
		xa_store(&sbvs_schedules, schedule->id, schedule, SBVS_GFP);
	}
	mutex_unlock(&listing_lock);
	return err;
}

int sbvs_schedule_start(const struct sbvs_array_config *config, struct sbvs_reason *reason)
{
	struct sbvs_schedule *schedule;
	struct sbvs_array *array;
	int err;

	/* Checked before the disks are opened too, or the refusal would be that they are busy. */
	err = check_unused(&config->uuid, reason);
	if (err)
		return err;
	array = sbvs_array_open(config, reason);
	if (IS_ERR(array))
		return PTR_ERR(array);

	schedule = kvzalloc(sizeof(*schedule), SBVS_GFP);
	if (schedule)
		init(schedule, array);
	err = schedule ? open_books(schedule) ?: list(schedule, reason) : -ENOMEM;
	if (err)
		sbvs_array_close(array);
	return err;
}
