// SPDX-License-Identifier: GPL-2.0
/*
 * An array's I/O cycle. Each begins a whole number of cycles after the first,
 * however late its timer fires, and an array without streams has no timer.
 */

#include "compat.h"
#include "cue.h"
#include "cycle.h"
#include "feed.h"
#include "lib/workqueue.h"
#include "sched/admission/account.h"
#include "sched/admission/budget.h"
#include "sched/blocks/memory.h"
#include "sched/blocks/prefetch.h"
#include "sched/blocks/recovery.h"
#include "sched/state/event.h"
#include "trace.h"

/*
 * The timer fires this often in a cycle, to release the blocks that have been
 * sent. Many end just after a cycle begins, and would otherwise stay for all of
 * it.
 */
#define STEPS_PER_CYCLE 4

static void set_running(struct sbvs_schedule *schedule, bool running)
{
	u32 i;

	schedule->cycle.running = running;
	for (i = 0; i < schedule->array->config.nr_disks; i++)
		sbvs_disk_set_streaming(schedule->array->disks[i], running);
}

void sbvs_cycle_reset_times(struct sbvs_schedule *schedule, u32 disk)
{
	static const u16 percents[] = { 1, 2, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99 };

	sbvs_histogram_init(&schedule->cycle.service_times[disk], schedule->array->config.cycle_us,
			    percents);
}

/* Returns true if the disk's sweep is unfinished. */
static bool end_disk_cycle(struct sbvs_schedule *schedule, u32 number)
{
	struct sbvs_disk *disk = schedule->array->disks[number];
	bool overrun = sbvs_disk_end_cycle(disk);
	u32 service_us = sbvs_disk_stats(disk).service_us;

	if (disk->dev) {
		sbvs_histogram_add(&schedule->cycle.service_times[number], service_us);
		trace_sbvs_disk_cycle(disk, service_us, sbvs_budget_of(schedule, number), overrun);
	}
	return overrun;
}

static void end_cycle(struct sbvs_schedule *schedule)
{
	struct sbvs_array *array = schedule->array;
	u32 i;

	schedule->cycle.strained = schedule->cycle.shedding;
	for (i = 0; i < array->config.nr_disks; i++) {
		if (!end_disk_cycle(schedule, i))
			continue;
		/* A healthy sweep is unlucky now and then. The next one's kept time absorbs it. */
		if (sbvs_disk_load(array->disks[i]).backlog_us > sbvs_kept_of(schedule, i))
			schedule->cycle.strained |= BIT_ULL(i);
		sbvs_array_event(schedule, SBVS_EVENT_CYCLE_OVERRUN,
				 "%s did not finish its reads within the cycle",
				 array->disks[i]->name);
	}
	sbvs_budget_measure(schedule);
}

static void plan_sweeps(struct sbvs_schedule *schedule)
{
	struct sbvs_cycle *cycle = &schedule->cycle;
	struct sbvs_array *array = schedule->array;
	u32 i;

	cycle->planned_ns = ktime_get_ns();
	cycle->planning = true;
	cycle->workload = sbvs_feed_cycle(schedule);
	cycle->planning = false;

	for (i = 0; i < array->config.nr_disks; i++)
		sbvs_disk_sweep(array->disks[i], cycle->feeder.start_ns + cycle->length_ns);
}

static void arm_timer(struct sbvs_cycle *cycle, s64 now)
{
	s64 step_ns = div_s64(cycle->length_ns, STEPS_PER_CYCLE);
	s64 passed = div64_s64(now - cycle->feeder.start_ns, step_ns);

	hrtimer_start(&cycle->timer, cycle->feeder.start_ns + (passed + 1) * step_ns,
		      HRTIMER_MODE_ABS);
}

void sbvs_cycle_update(struct sbvs_schedule *schedule)
{
	struct sbvs_cycle *cycle = &schedule->cycle;
	s64 now = ktime_get();
	u64 passed;

	lockdep_assert_held(&schedule->lock);

	if (!cycle->running) {
		set_running(schedule, true);
		/* What was measured before the array fell idle says nothing of its next streams. */
		memset(&schedule->admission.history, 0, sizeof(schedule->admission.history));
		cycle->feeder.start_ns = now;
	} else {
		passed = div64_u64(now - cycle->feeder.start_ns, cycle->length_ns);
		if (!passed)
			return;
		cycle->feeder.start_ns += passed * cycle->length_ns;
		sbvs_accounts_advance(schedule, passed);
		sbvs_ledger_advance(&schedule->admission.ledger, passed);
		end_cycle(schedule);
		plan_sweeps(schedule);
		trace_sbvs_cycle(schedule, now);
		sbvs_accounts_review(schedule);
		sbvs_cue_tend(schedule);
		sbvs_memory_trim_cache();
	}
	arm_timer(cycle, now);
}

static void step(struct sbvs_schedule *schedule)
{
	struct sbvs_cycle *cycle = &schedule->cycle;
	s64 now = ktime_get();

	if (!cycle->running || now - cycle->feeder.start_ns >= cycle->length_ns) {
		sbvs_cycle_update(schedule);
	} else {
		sbvs_prefetch_release_sent(schedule);
		arm_timer(cycle, now);
	}
}

static void timer_work(struct work_struct *work)
{
	struct sbvs_schedule *schedule = container_of(work, struct sbvs_schedule, cycle.timer_work);

	mutex_lock(&schedule->lock);
	if (schedule->streams.count) {
		step(schedule);
	} else {
		set_running(schedule, false);
		/* A pin may share a block whose recovery was waiting for a sweep. */
		sbvs_recovery_advance(schedule);
	}
	mutex_unlock(&schedule->lock);
}

static enum hrtimer_restart timer_fired(struct hrtimer *timer)
{
	queue_work(sbvs_wq, &container_of(timer, struct sbvs_cycle, timer)->timer_work);
	return HRTIMER_NORESTART;
}

void sbvs_cycle_init(struct sbvs_schedule *schedule)
{
	struct sbvs_cycle *cycle = &schedule->cycle;
	u32 i;

	for (i = 0; i < schedule->array->config.nr_disks; i++)
		sbvs_cycle_reset_times(schedule, i);
	cycle->length_ns = (s64)schedule->array->config.cycle_us * NSEC_PER_USEC;
	sbvs_cue_init(schedule);
	hrtimer_setup(&cycle->timer, timer_fired, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	INIT_WORK(&cycle->timer_work, timer_work);
}

/* With no streams, the timer's work does not set the timer again. */
void sbvs_cycle_destroy(struct sbvs_schedule *schedule)
{
	hrtimer_cancel(&schedule->cycle.timer);
	cancel_work_sync(&schedule->cycle.timer_work);
}
