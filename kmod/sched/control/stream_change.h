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
	bool paused;

	bool has_position, has_skip, has_until, has_scale;
	bool has_speed, has_rendition, has_hold, has_paused;
};

/* Makes all of @change or none. @status is the stream before its first packet afterwards. */
int sbvs_stream_change(struct sbvs_stream *stream, const struct sbvs_change *change,
		       struct sbvs_stream_status *status, struct sbvs_bandwidth_grant *grant,
		       struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_STREAM_CHANGE_H */
