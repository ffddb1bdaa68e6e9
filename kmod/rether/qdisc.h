/* SPDX-License-Identifier: GPL-2.0 */
/* Registers the rether qdisc, and finds the node of a device that has one. */
#ifndef _SBVS_RETHER_QDISC_H
#define _SBVS_RETHER_QDISC_H

#include "node.h"

int sbvs_qdisc_init(void);
void sbvs_qdisc_exit(void);

/* Under the RTNL lock, or RCU's. */
bool sbvs_is_rether(const struct net_device *dev);
/* Takes a reference, or returns NULL. Under the RTNL lock. */
struct sbvs_node *sbvs_node_get(struct net_device *dev);

#endif /* _SBVS_RETHER_QDISC_H */
