// SPDX-License-Identifier: GPL-2.0
/* Lets the ledger reach to the end of a new title, and then publishes that. */

#include "lib/alloc.h"
#include "sched/admission/account.h"
#include "sched/admission/budget.h"
#include "sched/state/call.h"
#include "title_add.h"

/* Loops are booked this many cycles further at a time, with the array's cycles in between. */
#define REACH_STRIDE 256

struct add_call {
	struct sbvs_call call;
	struct sbvs_title *title;
};

/* All that a longer horizon takes, ready before any of it is used. */
struct wider {
	struct sbvs_ledger ledger;
	u32 nr_tallies;
	u32 *tallies[];
};

static void free_wider(struct wider *wider)
{
	sbvs_budget_free_columns(&wider->ledger);
	while (wider->nr_tallies)
		kvfree(wider->tallies[--wider->nr_tallies]);
	kvfree(wider);
}

static struct wider *alloc_wider(const struct sbvs_admission *admission, u32 horizon)
{
	const struct sbvs_account *account;
	struct wider *wider;
	u32 count = 0;
	int err;

	list_for_each_entry(account, &admission->accounts, node)
		count++;
	wider = kvzalloc(struct_size(wider, tallies, count), SBVS_GFP);
	if (!wider)
		return NULL;

	err = sbvs_budget_alloc_columns(&wider->ledger, admission->ledger.nr_disks, horizon);
	while (!err && wider->nr_tallies < count) {
		u32 *cells = kvcalloc(horizon, sizeof(*cells), SBVS_GFP);

		wider->tallies[wider->nr_tallies++] = cells;
		err = !cells;
	}
	if (!err)
		return wider;
	free_wider(wider);
	return NULL;
}

/* Leaves @wider with the old cells. */
static void move_in(struct sbvs_admission *admission, struct wider *wider)
{
	struct sbvs_ledger *ledger = &admission->ledger;
	struct sbvs_account *account;
	u32 **cells = wider->tallies;
	u32 i;

	list_for_each_entry(account, &admission->accounts, node) {
		for (i = ledger->now; i != ledger->now + ledger->extent + 1; i++)
			(*cells)[i & (wider->ledger.horizon - 1)] =
				account->tally.cells[i & (ledger->horizon - 1)];
		swap(*cells, account->tally.cells);
		cells++;
	}
	sbvs_ledger_copy(&wider->ledger, ledger);
	for (i = 0; i < ledger->nr_disks; i++)
		swap(ledger->disks[i].cells, wider->ledger.disks[i].cells);
	ledger->horizon = wider->ledger.horizon;
}

static int widen(struct sbvs_schedule *schedule, u32 horizon, struct sbvs_reason *reason)
{
	struct wider *wider;

	sbvs_schedule_step_aside(schedule);
	wider = alloc_wider(&schedule->admission, horizon);
	sbvs_schedule_step_back(schedule);
	if (!wider)
		return sbvs_refuse(reason, -ENOMEM, "there is no memory to book so long a title");

	move_in(&schedule->admission, wider);
	sbvs_schedule_step_aside(schedule);
	free_wider(wider);
	sbvs_schedule_step_back(schedule);
	return 0;
}

/* Loops get there first, or the new title's streams could take the room of their later turns. */
static void extend_reach(struct sbvs_schedule *schedule, u32 reach)
{
	struct sbvs_ledger *ledger = &schedule->admission.ledger;
	struct sbvs_stream *stream;

	while (ledger->reach < reach) {
		ledger->reach = schedule->streams.count ? min(ledger->reach + REACH_STRIDE, reach) :
							  reach;
		sbvs_accounts_review(schedule);
		list_for_each_entry(stream, &schedule->streams.list, in_schedule) {
			if (stream->feed.booked && !stream->paused) {
				sbvs_book_extend(ledger, &stream->feed.booking,
						 schedule->cycle.feeder.overbooks);
				sbvs_accounts_settle(&stream->feed.demand, NULL);
			}
			sbvs_schedule_break(schedule);
		}
	}
}

static int add(struct sbvs_call *call)
{
	struct sbvs_title *title = container_of(call, struct add_call, call)->title;
	struct sbvs_schedule *schedule = call->schedule;
	u32 reach = 0, i;
	int err = 0;

	for (i = 0; i < title->nr_tracks; i++)
		reach = max(reach, sbvs_reach_for(title->tracks[i].nr_blocks));
	if (sbvs_horizon_for(reach) > schedule->admission.ledger.horizon)
		err = widen(schedule, sbvs_horizon_for(reach), call->reason);
	if (err)
		return err;
	extend_reach(schedule, reach);
	return sbvs_title_publish(title, schedule, call->reason);
}

int sbvs_title_add(struct sbvs_title *title, struct sbvs_array *array, struct sbvs_reason *reason)
{
	struct add_call call = { { add, reason }, title };
	int err = sbvs_call_on(&call.call, array, NULL);

	if (err)
		sbvs_title_free(title);
	return err;
}
