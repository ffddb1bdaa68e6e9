/* SPDX-License-Identifier: GPL-2.0 */
/* Tells netlink's listeners what has happened in a ring. */
#ifndef _SBVS_RETHER_EVENTS_H
#define _SBVS_RETHER_EVENTS_H

#include "node.h"

/* May sleep. */
void sbvs_rether_broadcast(struct net_device *dev, const struct sbvs_node_event *event);

#endif /* _SBVS_RETHER_EVENTS_H */
