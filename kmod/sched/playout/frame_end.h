/* SPDX-License-Identifier: GPL-2.0 */
/* Sends the rest of the frame in hand ahead of its time, before a pause or a jump. */
#ifndef _SBVS_SCHED_PLAYOUT_FRAME_END_H
#define _SBVS_SCHED_PLAYOUT_FRAME_END_H

#include "playout.h"

/*
 * Returns true once the frame is whole, or cannot be made so. Otherwise it has sent
 * one burst, and wants to be called again in SBVS_SHORTEST_GAP_US; the pacer leaves
 * the playout alone for a little longer than that.
 */
bool sbvs_frame_finish(struct sbvs_playout *playout);

/* After sbvs_frame_finish() has returned true, the playout must be halted or given to this. */
void sbvs_frame_carry_on(struct sbvs_playout *playout);

/* The clock time before which a halted playout must not start, for what was sent early. */
s64 sbvs_frame_earliest_start(const struct sbvs_playout *playout);

#endif /* _SBVS_SCHED_PLAYOUT_FRAME_END_H */
