// SPDX-License-Identifier: GPL-2.0
/* Records how long the token takes to go round. */

#include "rotation.h"
#include "trace.h"

struct sbvs_histogram *sbvs_rotations(struct sbvs_node *node)
{
	static const u16 percents[] = {
		25, 50, 75, 90, 95, 99, 101, 105, 110, 125, 150, 200, 300, 500, 1000
	};

	lockdep_assert_held(&node->lock);

	if (node->rotations.cycle_us != node->ring.params.cycle_us)
		sbvs_histogram_init(&node->rotations, node->ring.params.cycle_us, percents);
	return &node->rotations;
}

void sbvs_rotation_record(struct sbvs_node *node)
{
	s64 before = node->cycle_seen;
	u64 took_us;

	node->cycle_seen = node->ring.cycle_seen;
	if (before == SBVS_NEVER || node->cycle_seen == SBVS_NEVER)
		return;
	took_us = div_u64(node->cycle_seen - before, NSEC_PER_USEC);
	sbvs_histogram_add(sbvs_rotations(node), took_us);
	trace_sbvs_token_rotation(node, took_us);
}
