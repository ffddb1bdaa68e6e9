// SPDX-License-Identifier: GPL-2.0
/* How much of each disk's time the ledger may promise: by its settings, and by measurement. */

#include <linux/slab.h>

#include "array/health.h"
#include "budget.h"

/* A stream that plays for longer than the horizon books the rest when it gets there. */
#define HORIZON_US	(6ULL * 3600 * USEC_PER_SEC)
#define MAX_HORIZON	65536

/* A new budget takes a pass over the whole horizon, so a change must be worth it. */
#define MIN_CHANGE_SHIFT 7

/* About what admission leaves between the mean load and the budget. */
#define PEAKS_SHIFT	5

static u32 horizon_for(u32 cycle_us)
{
	return roundup_pow_of_two(min_t(u64, div_u64(HORIZON_US, cycle_us), MAX_HORIZON));
}

u32 sbvs_budget_of(const struct sbvs_schedule *schedule, u32 disk)
{
	const struct sbvs_admission *admission = &schedule->admission;
	const struct sbvs_array_config *config = &schedule->array->config;

	return sbvs_budget_us(&admission->corrections[disk], &config->models[disk],
			      config->cycle_us,
			      admission->settings.keep_percent);
}

/*
 * If a disk has slowed down below what it promised, the ledger keeps the
 * promised budget. So the peaks are still evened out, and every sweep sheds the
 * same fraction.
 */
static u32 bookable(const struct sbvs_schedule *schedule, u32 disk)
{
	const struct sbvs_admission *admission = &schedule->admission;
	u64 mean_load_us = admission->ledger.disks[disk].mean_load_us;
	u32 budget_us = sbvs_budget_of(schedule, disk);

	if (mean_load_us <= budget_us + sbvs_overdraft_us(budget_us) ||
	    !admission->settings.shedding || admission->settings.policy != SBVS_POLICY_TRACE)
		return budget_us;
	return min_t(u64, mean_load_us + (mean_load_us >> PEAKS_SHIFT), SBVS_MAX_COST_US);
}

void sbvs_budget_init(struct sbvs_schedule *schedule)
{
	struct sbvs_admission *admission = &schedule->admission;

	admission->settings.policy = SBVS_POLICY_TRACE;
	admission->settings.keep_percent = SBVS_DEFAULT_KEEP_PERCENT;
	admission->settings.shedding = true;
	admission->ledger.models = schedule->array->config.models;
	admission->ledger.horizon = horizon_for(schedule->array->config.cycle_us);
	admission->ledger.look_ahead = SBVS_DEFAULT_LOOK_AHEAD;
}

void sbvs_budget_destroy(struct sbvs_schedule *schedule)
{
	u32 i;

	for (i = 0; i < schedule->admission.ledger.nr_disks; i++)
		kvfree(schedule->admission.ledger.disks[i].cells);
}

struct sbvs_cell *sbvs_budget_alloc_column(u32 cycle_us)
{
	return kvcalloc(horizon_for(cycle_us), sizeof(struct sbvs_cell), GFP_KERNEL);
}

void sbvs_budget_add_disk(struct sbvs_schedule *schedule, struct sbvs_cell *column)
{
	u32 disk = schedule->admission.ledger.nr_disks++;

	schedule->admission.ledger.disks[disk].cells = column;
	schedule->admission.ledger.disks[disk].budget_us = sbvs_budget_of(schedule, disk);
}

/* The papers' policies want the time for one block a stream, without the look-ahead's extra. */
static void note_history(struct sbvs_schedule *schedule, u32 service_us)
{
	const struct sbvs_workload *workload = &schedule->cycle.workload;

	if (workload->nr_blocks > workload->nr_streams)
		service_us = div_u64((u64)service_us * workload->nr_streams, workload->nr_blocks);
	sbvs_history_add(&schedule->admission.history, workload->nr_streams, service_us);
}

void sbvs_budget_measure(struct sbvs_schedule *schedule)
{
	struct sbvs_admission *admission = &schedule->admission;
	const struct sbvs_array_config *config = &schedule->array->config;
	struct sbvs_ledger *ledger = &admission->ledger;
	u32 longest_us = 0, worst = 0, worst_change = 0, i;

	for (i = 0; i < ledger->nr_disks; i++) {
		struct sbvs_disk_stats stats = sbvs_disk_stats(schedule->array->disks[i]);
		u32 change;

		if (!stats.stopped) {
			sbvs_correction_update(&admission->corrections[i], &config->models[i],
					       stats.predicted_us, stats.service_us,
					       config->cycle_us);
			longest_us = max(longest_us, stats.service_us);
		} else if (sbvs_disk_failure(schedule->array->disks[i])) {
			/* Guarded titles are still booked against its budget. */
			admission->corrections[i] = (struct sbvs_correction){};
		}
		change = abs((s64)bookable(schedule, i) - ledger->disks[i].budget_us);
		if (change > worst_change) {
			worst_change = change;
			worst = i;
		}
	}
	if (worst_change > ledger->disks[worst].budget_us >> MIN_CHANGE_SHIFT)
		sbvs_ledger_set_budget(ledger, worst, bookable(schedule, worst));

	note_history(schedule, longest_us);
}

int sbvs_budget_configure(struct sbvs_schedule *schedule, const struct sbvs_settings *settings,
			  u32 look_ahead, struct sbvs_reason *reason)
{
	struct sbvs_admission *admission = &schedule->admission;
	struct sbvs_ledger *ledger = &admission->ledger;
	bool keep_changes = settings->keep_percent != admission->settings.keep_percent;
	u32 i;

	if (settings->policy > SBVS_POLICY_MAX)
		return sbvs_refuse(reason, -EINVAL, "this release has no policy %u",
				   settings->policy);
	if (settings->keep_percent < SBVS_MIN_KEEP_PERCENT ||
	    settings->keep_percent > SBVS_MAX_KEEP_PERCENT)
		return sbvs_refuse(reason, -ERANGE, "the kept share must be from %u%% to %u%%",
				   SBVS_MIN_KEEP_PERCENT, SBVS_MAX_KEEP_PERCENT);
	if (look_ahead > SBVS_MAX_LOOK_AHEAD)
		return sbvs_refuse(reason, -ERANGE, "the look-ahead is at most %u cycles",
				   SBVS_MAX_LOOK_AHEAD);
	if (schedule->streams.count &&
	    (look_ahead != ledger->look_ahead ||
	     settings->keep_percent > admission->settings.keep_percent))
		return sbvs_refuse(reason, -EBUSY,
				   "running streams count on the look-ahead and on the budget; stop them first");

	admission->settings = *settings;
	ledger->look_ahead = look_ahead;
	for (i = 0; keep_changes && i < ledger->nr_disks; i++)
		sbvs_ledger_set_budget(ledger, i, bookable(schedule, i));
	return 0;
}
