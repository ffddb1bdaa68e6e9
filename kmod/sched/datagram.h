/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_DATAGRAM_H
#define _SBVS_SCHED_DATAGRAM_H

#include "net/burst.h"
#include "playout.h"

/*
 * These send the datagram at the playout's @slice, and move past it. This one
 * goes on with a few more while they are due by @until_us into the block, and
 * stops at an entry point.
 */
void sbvs_send_datagrams(struct sbvs_playout *playout, struct sbvs_burst *burst,
			 const struct sbvs_slot *slot, s32 until_us);

/* Leaves out what its thinner drops. @last_classes are those for the block's last frame. */
void sbvs_send_thinned(struct sbvs_playout *playout, struct sbvs_burst *burst,
		       const struct sbvs_block *block, u32 last_classes);

#endif /* _SBVS_SCHED_DATAGRAM_H */
