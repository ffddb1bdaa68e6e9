/* SPDX-License-Identifier: GPL-2.0 */
/* The beginning and the end of a node. */
#ifndef _SBVS_RETHER_LIFECYCLE_H
#define _SBVS_RETHER_LIFECYCLE_H

#include "node.h"

struct sbvs_node *sbvs_node_create(struct Qdisc *qdisc);

/* Detaches the node from its qdisc and its device, and drops the creator's reference. */
void sbvs_node_retire(struct sbvs_node *node);

#endif /* _SBVS_RETHER_LIFECYCLE_H */
