/* SPDX-License-Identifier: GPL-2.0 */
/* The two steps that start a stream, or resume one that was halted. */
#ifndef _SBVS_SCHED_CONTROL_STREAM_CUE_H
#define _SBVS_SCHED_CONTROL_STREAM_CUE_H

#include "sched/state/stream.h"

/* Gets a halted stream ready to start no sooner than @when. Returns when it can. */
s64 sbvs_stream_cue(struct sbvs_stream *stream, s64 when);

/* Gives a stream that is cued for @when to the pacer, unless it is to stay paused. */
void sbvs_stream_play(struct sbvs_stream *stream, s64 when);

#endif /* _SBVS_SCHED_CONTROL_STREAM_CUE_H */
