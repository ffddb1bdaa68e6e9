// SPDX-License-Identifier: GPL-2.0
/* How much of each disk's time the ledger may promise: by its settings, and by measurement. */

#include "array/health.h"
#include "budget.h"
#include "lib/alloc.h"

/* The ledger loses about this fraction to rounding. */
#define PEAKS_SHIFT	5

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
	u64 needed_us = sbvs_mean_needed_us(&admission->ledger, disk);
	u32 budget_us = sbvs_budget_of(schedule, disk);

	if (mean_load_us <= budget_us + sbvs_overdraft_us(budget_us) ||
	    !admission->settings.shedding || admission->settings.policy != SBVS_POLICY_TRACE)
		return budget_us;
	return min_t(u64, needed_us + (needed_us >> PEAKS_SHIFT), SBVS_MAX_COST_US);
}

void sbvs_budget_init(struct sbvs_schedule *schedule)
{
	struct sbvs_admission *admission = &schedule->admission;

	admission->settings.policy = SBVS_POLICY_TRACE;
	admission->settings.keep_percent = SBVS_DEFAULT_KEEP_PERCENT;
	admission->settings.shedding = true;
	admission->ledger.models = admission->models;
	admission->ledger.reach = sbvs_reach_for(0);
	admission->ledger.horizon = sbvs_horizon_for(admission->ledger.reach);
	admission->ledger.look_ahead = SBVS_DEFAULT_LOOK_AHEAD;
	INIT_LIST_HEAD(&admission->accounts);
}

struct sbvs_cell *sbvs_budget_alloc_column(u32 horizon)
{
	return kvcalloc(horizon, sizeof(struct sbvs_cell), SBVS_GFP);
}

int sbvs_budget_alloc_columns(struct sbvs_ledger *ledger, u32 nr_disks, u32 horizon)
{
	ledger->horizon = horizon;
	for (; ledger->nr_disks < nr_disks; ledger->nr_disks++) {
		ledger->disks[ledger->nr_disks].cells = sbvs_budget_alloc_column(horizon);
		if (!ledger->disks[ledger->nr_disks].cells)
			return -ENOMEM;
	}
	return 0;
}

void sbvs_budget_free_columns(struct sbvs_ledger *ledger)
{
	while (ledger->nr_disks)
		kvfree(ledger->disks[--ledger->nr_disks].cells);
}

static void set_model(struct sbvs_schedule *schedule, u32 disk)
{
	const struct sbvs_disk_model *model = &schedule->array->config.models[disk];
	struct sbvs_admission *admission = &schedule->admission;

	admission->models[disk] = admission->settings.strict ? sbvs_strict_model(*model) : *model;
}

void sbvs_budget_add_disk(struct sbvs_schedule *schedule, struct sbvs_cell *column)
{
	u32 disk = schedule->admission.ledger.nr_disks++;

	set_model(schedule, disk);
	schedule->admission.ledger.disks[disk].cells = column;
	schedule->admission.ledger.disks[disk].budget_us = sbvs_budget_of(schedule, disk);
}

void sbvs_budget_follow_models(struct sbvs_schedule *schedule)
{
	struct sbvs_admission *admission = &schedule->admission;
	u32 i;

	for (i = 0; i < admission->ledger.nr_disks; i++)
		set_model(schedule, i);
	memset(admission->corrections, 0, sizeof(admission->corrections));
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
	if (sbvs_budget_has_changed(ledger->disks[worst].budget_us, bookable(schedule, worst)))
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
	    (look_ahead != ledger->look_ahead || settings->strict != admission->settings.strict ||
	     settings->keep_percent > admission->settings.keep_percent))
		return sbvs_refuse(reason, -EBUSY,
				   "running streams count on the look-ahead and on the budget; stop them first");

	admission->settings = *settings;
	ledger->look_ahead = look_ahead;
	schedule->cycle.feeder.overbooks = settings->policy != SBVS_POLICY_TRACE;
	for (i = 0; i < ledger->nr_disks; i++) {
		set_model(schedule, i);
		if (keep_changes)
			sbvs_ledger_set_budget(ledger, i, bookable(schedule, i));
	}
	return 0;
}
