// SPDX-License-Identifier: GPL-2.0
/* Replaces a stream's demand in its array's sums, if the new one is admitted. */

#include "account.h"
#include "quota.h"
#include "reserve.h"
#include "trace.h"

/* To slow down, or to come back to normal speed, is never refused. */
static bool asks_for_more(const struct sbvs_demand *old, const struct sbvs_demand *wanted)
{
	return old->needs != wanted->needs ||
	       wanted->mean.speed > max_t(u32, old->mean.speed, SBVS_NORMAL_RATE);
}

static int decide(struct sbvs_stream *stream, struct sbvs_decision *decision,
		  struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_ledger *ledger = decision->feeder->ledger;
	struct sbvs_feed *feed = &stream->feed;
	int due = sbvs_accounts_ask(&decision->demand, grant);

	if (due)
		return due;
	sbvs_accounts_set_limits(&decision->demand, grant, false);
	if (feed->booked)
		sbvs_book_remove(ledger, &feed->booking);
	due = sbvs_decide(decision, reason);
	if (feed->booked)
		sbvs_book_add(ledger, &feed->booking);
	return due < 0 ? due : sbvs_quota_check(stream, &decision->demand, reason) ?: due;
}

static void set_demand(struct sbvs_stream *stream, const struct sbvs_demand *demand)
{
	struct sbvs_demand *old = &stream->feed.demand;
	struct sbvs_title *title = stream->title;

	title->pin.nr_streams += demand->pinned - old->pinned;
	title->schedule->streams.nr_best_effort += demand->best_effort - old->best_effort;
	*old = *demand;
}

static int replace(struct sbvs_stream *stream, struct sbvs_decision *decision,
		   struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	const struct sbvs_demand *old = &stream->feed.demand, *wanted = &decision->demand;
	struct sbvs_schedule *schedule = stream->title->schedule;
	struct sbvs_ledger *ledger = &schedule->admission.ledger;
	bool more = asks_for_more(old, wanted);
	int due = more ? sbvs_accounts_stock(schedule, wanted, reason) : 0;

	if (due)
		return due;
	sbvs_demand_charge(old, ledger, -1);
	sbvs_demand_charge(wanted, ledger, 1);
	due = more ? decide(stream, decision, grant, reason) : 0;
	if (due < 0) {
		sbvs_demand_charge(wanted, ledger, -1);
		sbvs_demand_charge(old, ledger, 1);
		return due;
	}

	set_demand(stream, wanted);
	stream->rendition = decision->request->rendition;
	sbvs_bandwidth_set_queue(&stream->playout.sender.bandwidth, wanted->means[SBVS_AMOUNT_LINK],
				 wanted->peaks[SBVS_AMOUNT_LINK], schedule->array->config.cycle_us);
	return due;
}

int sbvs_stream_reserve(struct sbvs_stream *stream, const struct sbvs_request *request,
			struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_decision decision = {
		.request = request,
		.feeder = &stream->title->schedule->cycle.feeder,
		.demand = sbvs_demand_for(request),
	};
	int due = replace(stream, &decision, grant, reason);

	/* Otherwise it is asked again, once the token has come. */
	if (due != -EAGAIN)
		trace_sbvs_admission(stream->id, sbvs_title_name(request->title),
				     request->rendition, request->speed, min(due, 0),
				     due == -ENOSPC ? reason->lacking : 0);
	return due;
}

void sbvs_stream_unreserve(struct sbvs_stream *stream)
{
	struct sbvs_schedule *schedule = stream->title->schedule;
	struct sbvs_demand *demand = &stream->feed.demand;

	sbvs_feed_unbook(&schedule->cycle.feeder, &stream->feed);
	sbvs_demand_charge(demand, &schedule->admission.ledger, -1);
	/* It may have held memory before its title was pinned. */
	demand->shares[SBVS_AMOUNT_MEMORY].tally = &schedule->admission.memory->tally;
	sbvs_accounts_settle(demand, NULL);
	set_demand(stream, &(struct sbvs_demand){});
}
