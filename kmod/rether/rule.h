/* SPDX-License-Identifier: GPL-2.0 */
/* Rules reserve time in a ring for other programs' traffic. */
#ifndef _SBVS_RETHER_RULE_H
#define _SBVS_RETHER_RULE_H

#include "reservation.h"

/* A reservation by port or mark. It lasts until it is released, or the qdisc goes. */
struct sbvs_rule {
	struct sbvs_selector selector;
	u64 bits_per_s;
	u32 packet_size;
	struct sbvs_ring_reservation reservation;
};

/* Adds @wanted, or replaces the rule that has its selector. Waits for the token. */
int sbvs_rule_set(struct sbvs_node *node, const struct sbvs_rule *wanted, const char *name,
		  struct sbvs_reason *reason);
int sbvs_rule_remove(struct sbvs_node *node, struct sbvs_selector selector,
		     struct sbvs_reason *reason);

/* For the node's last user. */
void sbvs_rules_destroy(struct sbvs_node *node);

#endif /* _SBVS_RETHER_RULE_H */
