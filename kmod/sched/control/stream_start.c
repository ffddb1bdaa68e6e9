// SPDX-License-Identifier: GPL-2.0
/* Starts a stream: finds its title, has it admitted, lists it and cues it. */

#include "sched/admission/reserve.h"
#include "sched/cycle/cycle.h"
#include "sched/state/totals.h"
#include "stream_cue.h"
#include "stream_start.h"
#include "stream_work.h"

/* Puts the stream at the start of a rendition that is admitted. Returns as sbvs_admit(). */
static int admit(struct sbvs_stream *stream, u32 rendition, u64 from_us,
		 struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_request request = {
		.title = stream->title,
		.speed = SBVS_NORMAL_RATE,
		.best_effort = stream->flags & SBVS_STREAM_BEST_EFFORT,
	};
	int due = -ENOSPC;

	for (; rendition < stream->title->nr_tracks; rendition++) {
		if (!sbvs_title_has_rendition(stream->title, rendition))
			continue;
		sbvs_stream_seek(stream, &stream->title->tracks[rendition], from_us);
		request.cursor = stream->playout.cursor;
		due = sbvs_stream_reserve(stream, &request, grant, reason);
		if (due != -ENOSPC || !(stream->flags & SBVS_STREAM_FALL_BACK))
			break;
	}
	if (due == -ENOSPC) {
		sbvs_totals_count_refusal(reason);
		sbvs_stream_event(stream, SBVS_EVENT_STREAM_REFUSED, "%s", reason->text);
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
	return cycle->start_ns + (due + 1 + stream->title->lead) * cycle->length_ns +
	       (playout->at_us - playout->cursor.next.start_us) * NSEC_PER_USEC;
}

static void add_to_lists(struct sbvs_stream *stream, struct sbvs_owner *owner)
{
	struct sbvs_title *title = stream->title;

	/* On a ring, bursts that coincide would make the turns uneven and some packets late. */
	sbvs_paced_attach(&stream->playout.paced,
			  sbvs_bandwidth_needs_token(&stream->playout.sender.bandwidth));
	list_add_tail(&stream->in_schedule, &title->schedule->streams.list);
	title->schedule->streams.count++;
	title->nr_streams++;
	title->plays++;
	sbvs_totals_count_play();
	if (stream->notice) {
		stream->owner = owner;
		list_add_tail(&stream->in_owner, &owner->streams);
	}
}

struct start_call {
	struct sbvs_stream *stream;
	const struct sbvs_stream_args *args;
	struct sbvs_owner *owner;
};

static int start_locked(const struct start_call *call, struct sbvs_bandwidth_grant *grant,
			struct sbvs_reason *reason)
{
	const struct sbvs_stream_args *args = call->args;
	struct sbvs_stream *stream = call->stream;
	struct sbvs_title *title;
	static u32 next_id;
	int due, err;

	title = sbvs_title_find((const uuid_t *)args->array, args->title, reason);
	if (IS_ERR(title))
		return PTR_ERR(title);
	err = sbvs_title_check_rendition(title, args->rendition, reason) ?:
	      sbvs_stream_check_range(&title->tracks[args->rendition], args->from_us,
				      args->until_us, reason) ?:
	      sbvs_owner_check_room(call->owner, reason);
	if (err)
		return err;

	stream->title = title;
	sbvs_cycle_update(title->schedule);
	due = admit(stream, args->rendition, args->from_us, grant, reason);
	if (due < 0)
		return due;
	err = xa_alloc_cyclic(&sbvs_streams, &stream->id, stream, xa_limit_31b, &next_id,
			      GFP_KERNEL);
	if (err < 0) {
		sbvs_reservation_release(&stream->reservation, title);
		return err;
	}

	add_to_lists(stream, call->owner);
	sbvs_stream_play(stream, sbvs_stream_cue(stream, start_for(stream, due)));
	sbvs_stream_event(stream, SBVS_EVENT_STREAM_STARTED, "to %s",
			  stream->playout.sender.destination);
	return stream->id;
}

static int attempt_start(void *context, struct sbvs_bandwidth_grant *grant,
			 struct sbvs_reason *reason)
{
	int id;

	mutex_lock(&sbvs_lock);
	id = start_locked(context, grant, reason);
	mutex_unlock(&sbvs_lock);
	return id;
}

int sbvs_stream_start(const struct sbvs_stream_args *args, struct sbvs_owner *owner,
		      struct sbvs_reason *reason)
{
	struct start_call call = { .args = args, .owner = owner };
	int id;

	call.stream = sbvs_stream_alloc(args, sbvs_stream_work, reason);
	if (IS_ERR(call.stream))
		return PTR_ERR(call.stream);

	id = sbvs_bandwidth_negotiate(attempt_start, &call, reason);
	if (id < 0)
		sbvs_stream_free(call.stream);
	return id;
}
