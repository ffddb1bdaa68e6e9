// SPDX-License-Identifier: GPL-2.0
/* Starts a stream: finds its title, has it admitted, lists it and cues it. */

#include "lib/alloc.h"
#include "net/cpu.h"
#include "sched/admission/account.h"
#include "sched/admission/quota.h"
#include "sched/admission/reserve.h"
#include "sched/cycle/cue.h"
#include "sched/cycle/cycle.h"
#include "sched/state/call.h"
#include "sched/state/totals.h"
#include "stream_start.h"
#include "stream_work.h"
#include "trace.h"

/* Puts the stream at the start of a rendition that is admitted. Returns as sbvs_decide(). */
static int admit(struct sbvs_stream *stream, u32 rendition, u64 from_us,
		 struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_request request = {
		.title = stream->title,
		.stream = stream,
		.speed = SBVS_NORMAL_RATE,
	};
	int due = -ENOSPC;

	for (; rendition < stream->title->nr_tracks; rendition++) {
		if (!sbvs_title_has_rendition(stream->title, rendition))
			continue;
		sbvs_stream_seek(stream, &stream->title->tracks[rendition], from_us);
		request.rendition = rendition;
		request.cursor = stream->playout.cursor;
		due = sbvs_stream_reserve(stream, &request, grant, reason);
		if (due != -ENOSPC || !(stream->flags & SBVS_STREAM_FALL_BACK))
			break;
	}
	return due;
}

/* When to start, so that the first block is due @due cycles from now; 0 is at once. */
static s64 start_for(const struct sbvs_stream *stream, u32 due)
{
	const struct sbvs_cycle *cycle = &stream->title->schedule->cycle;
	const struct sbvs_playout *playout = &stream->playout;

	if (!due)
		return ktime_get();
	return cycle->feeder.start_ns + (due + 1 + stream->title->lead) * cycle->length_ns +
	       (playout->at_us - playout->cursor.next.start_us) * NSEC_PER_USEC;
}

/* Returns the id of a stream that sends to the same multicast group and port by its device. */
static u32 find_rival(const struct sbvs_sender *sender)
{
	const struct sbvs_stream *stream;
	unsigned long id;

	if (!sender->address->is_group || !READ_ONCE(sender->address->slots.total))
		return 0;
	rcu_read_lock();
	xa_for_each(&sbvs_streams, id, stream) {
		const struct sbvs_sender *other = &stream->playout.sender;

		/* Another array's stream may be moving, but this is only for a warning. */
		if (data_race(other->ifindex) == sender->ifindex &&
		    other->address == sender->address &&
		    !strcmp(other->destination, sender->destination))
			break;
	}
	rcu_read_unlock();
	return stream ? id : 0;
}

static void add_to_lists(struct sbvs_stream *stream, struct sbvs_owner *owner)
{
	struct sbvs_sender *sender = &stream->playout.sender;
	struct sbvs_title *title = stream->title;

	stream->rival = find_rival(sender);
	if (stream->rival)
		pr_warn_ratelimited("streams %u and %u both send to %s\n", stream->rival,
				    stream->id, sender->destination);
	sbvs_paced_attach(&stream->playout.paced, &sender->address->slots, &(struct sbvs_pace_wish){
		.weight = stream->feed.demand.means[SBVS_AMOUNT_CPU],
		.numa_node = sender->bandwidth.numa_node,
		.all_weight = sbvs_cpu_capacity(),
		/* On a ring, bursts that coincide make the turns uneven and some packets late. */
		.evenly = sender->bandwidth.device.node,
	});
	stream->playout.deferred.worker = &title->schedule->worker;
	list_add_tail(&stream->in_schedule, &title->schedule->streams.list);
	title->schedule->streams.count++;
	title->nr_streams++;
	title->plays++;
	sbvs_totals_count_play();
	if (stream->tie)
		sbvs_owner_tie(owner, stream->tie, stream->id);
}

struct start_call {
	struct sbvs_call call;
	struct sbvs_stream *stream;
	const struct sbvs_stream_args *args;
	struct sbvs_owner *owner;
	struct sbvs_bandwidth_grant *grant;
};

static int admit_and_cue(const struct start_call *start, struct sbvs_reason *reason)
{
	struct sbvs_stream *stream = start->stream;
	static u32 next_id;
	int due, err;

	due = admit(stream, start->args->rendition, start->args->from_us, start->grant, reason);
	if (due < 0)
		return due;
	err = xa_alloc_cyclic(&sbvs_streams, &stream->id, NULL, xa_limit_31b, &next_id,
			      SBVS_GFP_NOW);
	if (err < 0) {
		sbvs_stream_unreserve(stream);
		return err;
	}

	sbvs_cycle_update(stream->title->schedule);
	add_to_lists(stream, start->owner);
	sbvs_stream_event(stream, SBVS_EVENT_STREAM_STARTED, "to %s",
			  stream->playout.sender.destination);
	sbvs_stream_cue_new(stream, start_for(stream, due), start->grant);
	/* Queries may see it from here on. Its place is reserved, so this cannot fail. */
	xa_store(&sbvs_streams, stream->id, stream, SBVS_GFP_NOW);
	return stream->id;
}

static int start_counted(const struct start_call *start, struct sbvs_reason *reason)
{
	int id = sbvs_quota_add_stream(reason);

	if (id) {
		trace_sbvs_admission(0, start->args->title, start->args->rendition,
				     SBVS_NORMAL_RATE, id, reason->lacking);
		return id;
	}
	id = sbvs_bandwidth_check(&start->stream->playout.sender.bandwidth, reason) ?:
	     sbvs_account_open_link(start->stream) ?: admit_and_cue(start, reason);
	if (id < 0) {
		sbvs_account_close_link(start->stream);
		sbvs_quota_remove_stream();
	}
	return id;
}

static int start_on_title(struct sbvs_call *call)
{
	const struct start_call *start = container_of(call, struct start_call, call);
	const struct sbvs_stream_args *args = start->args;
	struct sbvs_reason *reason = call->reason;
	struct sbvs_title *title = call->title;
	int id;

	id = sbvs_title_check_rendition(title, args->rendition, reason) ?:
	     sbvs_stream_check_range(&title->tracks[args->rendition], args->from_us,
				     args->until_us, reason) ?:
	     sbvs_owner_check_room(start->owner, reason);
	if (id)
		return id;

	start->stream->title = title;
	sbvs_cycle_update(title->schedule);
	id = start_counted(start, reason);
	if (id == -ENOSPC) {
		sbvs_totals_count_refusal(reason);
		sbvs_stream_event(start->stream, SBVS_EVENT_STREAM_REFUSED, "%s", reason->text);
	}
	return id;
}

static int attempt_start(void *context, struct sbvs_bandwidth_grant *grant,
			 struct sbvs_reason *reason)
{
	struct start_call *start = context;

	start->grant = grant;
	return sbvs_call_title(&start->call, (const uuid_t *)start->args->array,
			       start->args->title);
}

int sbvs_stream_start(const struct sbvs_stream_args *args, struct sbvs_owner *owner,
		      struct sbvs_reason *reason)
{
	struct start_call start = { { start_on_title, reason }, .args = args, .owner = owner };
	int id;

	start.stream = sbvs_stream_alloc(args, sbvs_stream_work, reason);
	if (IS_ERR(start.stream))
		return PTR_ERR(start.stream);
	id = sbvs_bandwidth_negotiate(attempt_start, &start, reason);
	if (id < 0)
		sbvs_stream_free(start.stream);
	return id;
}
