/* SPDX-License-Identifier: GPL-2.0 */
/* Registers RETHER with the kernel, and declares its netlink family. */
#ifndef _SBVS_RETHER_NETLINK_H
#define _SBVS_RETHER_NETLINK_H

#include <net/genetlink.h>

#include "node.h"

extern struct genl_family sbvs_rether_family;

/* The qdisc and its netlink family. */
int sbvs_rether_init(void);
void sbvs_rether_exit(void);

/* report.c */
int sbvs_rether_dump_nodes(struct sk_buff *skb, struct netlink_callback *cb);
int sbvs_rether_dump_rules(struct sk_buff *skb, struct netlink_callback *cb);

#endif /* _SBVS_RETHER_NETLINK_H */
