// SPDX-License-Identifier: GPL-2.0
/*
 * Counts the room for more streams, by admitting them to a copy of the ledger.
 *
 * Each newcomer would take the first delay that fits, and a delay that is full
 * stays so. So the ledger is filled one delay at a time, with a crowd that
 * doubles while it fits and is then halved. Mirrors spread themselves over the
 * delays, so they come in small crowds that each search.
 */

#include <linux/sched/signal.h>

#include "account.h"
#include "admission.h"
#include "budget.h"
#include "headroom.h"
#include "lib/alloc.h"
#include "quota.h"
#include "sched/state/call.h"

/* Where streams are judged one at a time, each stands for a few once there are this many. */
#define SINGLE_STEPS 128

struct dry_run {
	struct sbvs_call call;
	u32 rendition;
	u64 serial;		/* of the title, which may change between steps */
	struct sbvs_settings settings;

	struct sbvs_ledger ledger;
	struct sbvs_feeder feeder;
	struct sbvs_tally memory;
	struct sbvs_tally cpu;

	u32 count;
	u32 crowd;		/* 0 until the first step */
	bool crowd_grows;
	bool spreads;
	u32 delay;
	u8 due[SBVS_STREAM_LIMIT];
};

static void free_dry_run(struct dry_run *dry_run)
{
	sbvs_budget_free_columns(&dry_run->ledger);
	kvfree(dry_run->memory.cells);
	kvfree(dry_run->cpu.cells);
	kvfree(dry_run);
}

static void copy_tally(struct sbvs_tally *copy, const struct sbvs_tally *tally, u32 horizon)
{
	u32 *cells = copy->cells;

	*copy = *tally;
	copy->cells = memcpy(cells, tally->cells, horizon * sizeof(*cells));
}

static int copy_books(struct dry_run *dry_run, struct sbvs_schedule *schedule)
{
	const struct sbvs_admission *admission = &schedule->admission;
	u32 horizon = admission->ledger.horizon;
	int err;

	sbvs_schedule_step_aside(schedule);
	dry_run->memory.cells = kvmalloc_array(horizon, sizeof(u32), SBVS_GFP);
	dry_run->cpu.cells = kvmalloc_array(horizon, sizeof(u32), SBVS_GFP);
	err = sbvs_budget_alloc_columns(&dry_run->ledger, admission->ledger.nr_disks, horizon);
	sbvs_schedule_step_back(schedule);
	if (err || !dry_run->memory.cells || !dry_run->cpu.cells)
		return -ENOMEM;

	sbvs_ledger_copy(&dry_run->ledger, &admission->ledger);
	copy_tally(&dry_run->memory, &admission->memory->tally, horizon);
	copy_tally(&dry_run->cpu, &admission->cpu->tally, horizon);
	dry_run->feeder = schedule->cycle.feeder;
	dry_run->feeder.ledger = &dry_run->ledger;
	return 0;
}

static int try_crowd(struct dry_run *dry_run, struct sbvs_title *title, struct sbvs_reason *reason)
{
	const struct sbvs_admission *admission = &title->schedule->admission;
	const struct sbvs_map *map = &title->tracks[dry_run->rendition];
	const struct sbvs_request request = {
		.title = title,
		.rendition = dry_run->rendition,
		.cursor = { .map = map, .stop = map->nr_entries },
		.speed = SBVS_NORMAL_RATE,
	};
	struct sbvs_decision decision = {
		.request = &request,
		.feeder = &dry_run->feeder,
		.demand = sbvs_demand_for(&request),
		.more = dry_run->crowd - 1,
		.delay = dry_run->delay,
		.only_delay = !dry_run->spreads,
		.nr_simulated = dry_run->count,
		.simulated_due = dry_run->due,
	};
	struct sbvs_share *shares = decision.demand.shares;
	int due = sbvs_quota_check_streams(dry_run->count + dry_run->crowd, reason);

	if (due)
		return due;
	if (shares[SBVS_AMOUNT_MEMORY].tally)
		shares[SBVS_AMOUNT_MEMORY].tally = &dry_run->memory;
	shares[SBVS_AMOUNT_CPU].tally = &dry_run->cpu;
	sbvs_demand_charge(&decision.demand, &dry_run->ledger, dry_run->crowd);
	sbvs_tally_set_limits(&dry_run->memory, sbvs_account_supply(admission->memory, NULL));
	sbvs_tally_set_limits(&dry_run->cpu, sbvs_account_supply(admission->cpu, NULL));

	due = sbvs_decide(&decision, reason);
	if (due < 0) {
		sbvs_demand_charge(&decision.demand, &dry_run->ledger, -dry_run->crowd);
		return due;
	}
	decision.booking.no_reads |= dry_run->feeder.overbooks;
	sbvs_book_add(&dry_run->ledger, &decision.booking);
	memset(dry_run->due + dry_run->count, max(due, 1), dry_run->crowd);
	dry_run->count += dry_run->crowd;
	return 0;
}

/* Returns false when even one more fits at no delay. */
static bool choose_crowd(struct dry_run *dry_run, bool admitted)
{
	u32 policy = dry_run->settings.policy;
	bool singly = dry_run->spreads ||
		      (policy != SBVS_POLICY_TRACE && policy != SBVS_POLICY_OFF);

	if (admitted && dry_run->crowd_grows) {
		dry_run->crowd = singly ? 1 + dry_run->count / SINGLE_STEPS : dry_run->crowd * 2;
	} else if (dry_run->crowd > 1) {
		dry_run->crowd /= 2;
		dry_run->crowd_grows = false;
	} else if (!admitted) {
		dry_run->crowd_grows = true;
		return !dry_run->spreads &&
		       dry_run->delay++ < sbvs_ledger_max_delay(&dry_run->ledger);
	}
	return true;
}

static int step(struct sbvs_call *call)
{
	struct dry_run *dry_run = container_of(call, struct dry_run, call);
	const struct sbvs_settings *settings = &call->schedule->admission.settings;
	int err = sbvs_title_check_rendition(call->title, dry_run->rendition, call->reason);

	if (!err && !dry_run->crowd) {
		dry_run->serial = call->title->serial;
		dry_run->settings = *settings;
		dry_run->spreads = call->title->tracks[dry_run->rendition].chain;
		dry_run->crowd = 1;
		dry_run->crowd_grows = true;
		err = copy_books(dry_run, call->schedule);
	}
	if (err)
		return err;
	if (dry_run->serial != call->title->serial ||
	    dry_run->settings.policy != settings->policy ||
	    dry_run->settings.strict != settings->strict)
		return sbvs_refuse(call->reason, -EAGAIN,
				   "the title or the settings changed meanwhile; try again");

	err = try_crowd(dry_run, call->title, call->reason);
	if (err && err != -ENOSPC)
		return err;
	return choose_crowd(dry_run, !err) ? 0 : -ENOSPC;
}

int sbvs_headroom(const uuid_t *uuid, const char *name, u32 rendition, struct sbvs_reason *reason)
{
	struct dry_run *dry_run = kvzalloc(sizeof(*dry_run), SBVS_GFP);
	int ret;

	if (!dry_run)
		return -ENOMEM;
	dry_run->call = (struct sbvs_call){ step, reason };
	dry_run->rendition = rendition;
	/* A step at a time, so that the cycles and other calls go on. */
	do {
		ret = sbvs_call_title(&dry_run->call, uuid, name);
	} while (!ret && !fatal_signal_pending(current));

	if (ret == -ENOSPC)
		ret = dry_run->count;
	free_dry_run(dry_run);
	return ret;
}
