/* SPDX-License-Identifier: GPL-2.0 */
/* Changes what a stream plays, or how. */
#ifndef _SBVS_SCHED_CONTROL_STREAM_CHANGE_H
#define _SBVS_SCHED_CONTROL_STREAM_CHANGE_H

#include "sched/state/stream.h"

/* What a viewer asks for. Each value counts only if its flag is set. */
struct sbvs_change {
	u64 position_us;
	s64 skip_us;
	u64 until_us;
	s32 scale;
	u32 speed;
	u32 rendition;
	u32 hold_cycles;
	u32 rtp_time;
	bool paused;

	bool has_position, has_skip, has_until, has_scale;
	bool has_speed, has_rendition, has_hold, has_rtp_time, has_paused;

	u32 nr_waits;		/* how often it has been put off so far */
};

/*
 * Makes all of @change or none. @status is the stream before its first packet
 * afterwards. -EINPROGRESS means that the frame in hand is being finished first: call
 * again in SBVS_SHORTEST_GAP_US, with one more of @nr_waits.
 */
int sbvs_stream_change(struct sbvs_stream *stream, const struct sbvs_change *change,
		       struct sbvs_stream_status *status, struct sbvs_bandwidth_grant *grant,
		       struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_STREAM_CHANGE_H */
