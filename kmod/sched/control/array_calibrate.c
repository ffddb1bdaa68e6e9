// SPDX-License-Identifier: GPL-2.0
/*
 * Changes the disks' models while streams play. Pricing every booking again takes too
 * long for one hold of the lock, so each keeps the former models until its turn comes.
 */

#include "array/assemble.h"
#include "array_calibrate.h"
#include "core/admission/book.h"
#include "sched/admission/budget.h"
#include "sched/state/call.h"
#include "sched/state/stream.h"

struct calibrate_call {
	struct sbvs_call call;
	struct sbvs_array_config *config;
};

/* The most that reads of @load_us by the @old model can take by the @new. */
static u64 at_worst(u64 load_us, const struct sbvs_disk_model *old,
		    const struct sbvs_disk_model *new)
{
	u64 worst_us = div_u64(load_us * (new->access_us + 1), old->access_us + 1);
	u32 zone;

	for (zone = 0; zone < SBVS_NR_ZONES; zone++)
		worst_us = max(worst_us, div_u64(load_us * new->page_ns[zone], old->page_ns[zone]));
	return min_t(u64, worst_us, U32_MAX);
}

/* Whether a load of @load_us by the @old model could outgrow its budget by the @new. */
static bool outgrows(const struct sbvs_schedule *schedule, u64 load_us,
		     const struct sbvs_disk_model *old, const struct sbvs_disk_model *new)
{
	u32 keep_percent = schedule->admission.settings.keep_percent;
	u32 cycle_us = schedule->array->config.cycle_us;
	const struct sbvs_correction none = {};
	u32 old_budget_us = sbvs_budget_us(&none, old, cycle_us, keep_percent);
	u32 new_budget_us = sbvs_budget_us(&none, new, cycle_us, keep_percent);
	u64 worst_us = at_worst(load_us, old, new);

	if (worst_us <= new_budget_us)
		return false;
	/* The share of the budget that it takes has grown. */
	return !new_budget_us || worst_us * old_budget_us > load_us * new_budget_us;
}

/* The most that a disk's streams need of one cycle: all at their means, or one at its peak. */
static u64 load_on(const struct sbvs_schedule *schedule, u32 disk)
{
	u64 load_us = sbvs_mean_needed_us(&schedule->admission.ledger, disk);
	const struct sbvs_stream *stream;

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		const struct sbvs_demand *demand = &stream->feed.demand;
		u64 pace = DIV_ROUND_UP(demand->mean.speed, SBVS_NORMAL_RATE);

		if (sbvs_has_disk_time(demand))
			load_us = max(load_us, demand->needs->peak_us[disk] * pace);
	}
	return min_t(u64, load_us, SBVS_MAX_COST_US);
}

/* Figures are cautious, and overload is judged by them. They must not get a stream shed. */
static int check_fit(struct sbvs_schedule *schedule, u32 disk, struct sbvs_disk_model model,
		     struct sbvs_reason *reason)
{
	const struct sbvs_admission *admission = &schedule->admission;

	if (admission->settings.strict)
		model = sbvs_strict_model(model);
	if (outgrows(schedule, load_on(schedule, disk), &admission->models[disk], &model))
		return sbvs_refuse(reason, -EBUSY,
				   "by its new figures %s might not carry the streams that it has",
				   schedule->array->disks[disk]->name);
	return 0;
}

static int check(struct sbvs_schedule *schedule, struct sbvs_array_config *config,
		 struct sbvs_reason *reason)
{
	u32 i, nr_disks = schedule->array->config.nr_disks;
	int err;

	if (config->nr_disks != nr_disks)
		return sbvs_refuse(reason, -EINVAL, "the array has %u disks, not %u", nr_disks,
				   config->nr_disks);
	for (i = 0; i < nr_disks; i++) {
		err = sbvs_check_model(&config->models[i], i, reason);
		if (err)
			return err;
		sbvs_model_prepare(&config->models[i], schedule->array->sectors[i]);
		err = check_fit(schedule, i, config->models[i], reason);
		if (err)
			return err;
	}
	return 0;
}

static void price_again(struct sbvs_ledger *ledger, struct sbvs_feed *feed)
{
	if (feed->booked)
		sbvs_book_remove(ledger, &feed->booking);
	feed->booking.former_models = NULL;
	if (feed->booked)
		sbvs_book_add(ledger, &feed->booking);
}

static int calibrate(struct sbvs_call *call)
{
	struct sbvs_array_config *config = container_of(call, struct calibrate_call, call)->config;
	struct sbvs_schedule *schedule = call->schedule;
	struct sbvs_ledger *ledger = &schedule->admission.ledger;
	int err = check(schedule, config, call->reason);
	struct sbvs_stream *stream;
	u32 i;

	if (err)
		return err;
	sbvs_array_set_models(schedule->array, config->models);
	memcpy(config->models, ledger->models, sizeof(config->models));
	list_for_each_entry(stream, &schedule->streams.list, in_schedule)
		stream->feed.booking.former_models = config->models;
	sbvs_budget_follow_models(schedule);

	list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
		sbvs_title_follow_settings(stream->title, schedule);
		price_again(ledger, &stream->feed);
		sbvs_schedule_break(schedule);
	}
	for (i = 0; i < ledger->nr_disks; i++) {
		sbvs_ledger_set_budget(ledger, i, sbvs_budget_of(schedule, i));
		sbvs_schedule_break(schedule);
	}
	return 0;
}

int sbvs_schedule_calibrate(struct sbvs_array_config *config, struct sbvs_reason *reason)
{
	struct calibrate_call call = { { calibrate, reason }, config };

	return sbvs_call_array(&call.call, &config->uuid);
}
