/* SPDX-License-Identifier: GPL-2.0 */
/* Times the token's rotations, by watching when the ring learns of each cycle. */
#ifndef _SBVS_RETHER_ROTATION_H
#define _SBVS_RETHER_ROTATION_H

#include "node.h"

/* All of these are called under the node's lock. */
void sbvs_rotation_record(struct sbvs_node *node);

/* Follows each call that may have begun a cycle. */
static inline void sbvs_rotation_watch(struct sbvs_node *node)
{
	if (unlikely(node->ring.cycle_seen != node->cycle_seen))
		sbvs_rotation_record(node);
}

/* The histogram, for the token cycle that is now in force. */
struct sbvs_histogram *sbvs_rotations(struct sbvs_node *node);

#endif /* _SBVS_RETHER_ROTATION_H */
