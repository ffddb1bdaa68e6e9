/* SPDX-License-Identifier: GPL-2.0 */
/* Sends a datagram from a block that overload has cut short. */
#ifndef _SBVS_SCHED_PLAYOUT_THINNED_H
#define _SBVS_SCHED_PLAYOUT_THINNED_H

#include "net/burst.h"
#include "playout.h"

/*
 * Sends the datagram at the playout's @slice, less what its thinner drops, and
 * moves past it. @last_classes are those for the block's last frame.
 */
void sbvs_send_thinned(struct sbvs_playout *playout, struct sbvs_burst *burst,
		       const struct sbvs_queued_span *queued, u32 last_classes);

#endif /* _SBVS_SCHED_PLAYOUT_THINNED_H */
