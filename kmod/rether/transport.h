/* SPDX-License-Identifier: GPL-2.0 */
/* Sends and receives a ring's frames as Ethernet frames. */
#ifndef _SBVS_RETHER_TRANSPORT_H
#define _SBVS_RETHER_TRANSPORT_H

#include "node.h"

/* Under the RTNL lock. After the second returns, no frame is being received. */
int sbvs_transport_start(struct sbvs_node *node);
void sbvs_transport_stop(struct sbvs_node *node);

/* Makes the node's @frame ready for its device; NULL without memory. Under the node's lock. */
struct sk_buff *sbvs_transport_make_skb(struct sbvs_node *node);

#endif /* _SBVS_RETHER_TRANSPORT_H */
