/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_DATAGRAM_H
#define _SBVS_SCHED_DATAGRAM_H

#include "playout.h"

/* These send the datagram at the playout's @slice, and move past it. */
void sbvs_send_datagram(struct sbvs_playout *playout, struct sbvs_burst *burst,
			const struct sbvs_block *block);

/* Leaves out what its thinner drops. @last_classes are those for the block's last frame. */
void sbvs_send_thinned(struct sbvs_playout *playout, struct sbvs_burst *burst,
		       const struct sbvs_block *block, u32 last_classes);

#endif /* _SBVS_SCHED_DATAGRAM_H */
