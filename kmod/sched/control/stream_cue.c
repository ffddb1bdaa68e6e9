// SPDX-License-Identifier: GPL-2.0
/* Gets a halted stream going: first it is cued, and then it is given to the pacer. */

#include "sched/cycle/feed.h"
#include "stream_cue.h"

/* A paused stream is booked too, which holds its place until it plays. */
s64 sbvs_stream_cue(struct sbvs_stream *stream, s64 when)
{
	/* An unread notice that it had finished would now mislead. */
	if (stream->notice)
		list_del_init(&stream->notice->node);

	if (!stream->paused)
		sbvs_phase_change(&stream->playout.phase, SBVS_PHASE_CUED);
	return sbvs_feed_cue(stream, when);
}

void sbvs_stream_play(struct sbvs_stream *stream, s64 when)
{
	if (!stream->paused)
		sbvs_paced_start(&stream->playout.paced, when);
}
