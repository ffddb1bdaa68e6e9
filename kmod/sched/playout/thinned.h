/* SPDX-License-Identifier: GPL-2.0 */
/* Sends part of a datagram: what overload or a jump has left of it. */
#ifndef _SBVS_SCHED_PLAYOUT_THINNED_H
#define _SBVS_SCHED_PLAYOUT_THINNED_H

#include "net/burst.h"
#include "playout.h"

/*
 * Sends the datagram at the playout's @slice, less what its thinner and its landing
 * drop, and moves past it, but not past the slice at @end. @last_classes are those for
 * the block's last frame.
 */
void sbvs_send_thinned(struct sbvs_playout *playout, struct sbvs_burst *burst,
		       const struct sbvs_queued_span *queued, u32 last_classes, u32 end);

#endif /* _SBVS_SCHED_PLAYOUT_THINNED_H */
