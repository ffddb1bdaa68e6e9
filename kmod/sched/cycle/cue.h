/* SPDX-License-Identifier: GPL-2.0 */
/* Takes a stream off its pacer, and gets it going again: never without a booking. */
#ifndef _SBVS_SCHED_CYCLE_CUE_H
#define _SBVS_SCHED_CYCLE_CUE_H

#include "sched/state/stream.h"

void sbvs_cue_init(struct sbvs_schedule *schedule);

/* Until one of the next three, it is the scheduler's alone, and queries see it as it was. */
void sbvs_stream_halt(struct sbvs_stream *stream);

/*
 * Starts a halted stream no sooner than @when, or queues it until there is room,
 * or leaves it paused. Its @shown status is then that before its first packet.
 * For @grant, which may be NULL, see net/bandwidth.h.
 */
void sbvs_stream_cue(struct sbvs_stream *stream, s64 when, struct sbvs_bandwidth_grant *grant);
/* The same for a new stream. If that is paused it is booked all the same, to hold its place. */
void sbvs_stream_cue_new(struct sbvs_stream *stream, s64 when, struct sbvs_bandwidth_grant *grant);
/* Gives back a halted stream's booking and blocks, and leaves it FINISHED or BLOCKED. */
void sbvs_stream_rest(struct sbvs_stream *stream, enum sbvs_phase phase);

/* Once a cycle's sweeps have started: extends the bookings, and moves queued streams up. */
void sbvs_cue_tend(struct sbvs_schedule *schedule);

#endif /* _SBVS_SCHED_CYCLE_CUE_H */
