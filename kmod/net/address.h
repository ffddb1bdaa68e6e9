/* SPDX-License-Identifier: GPL-2.0 */
/* An address that streams are sent to. */
#ifndef _SBVS_NET_ADDRESS_H
#define _SBVS_NET_ADDRESS_H

#include <linux/in6.h>
#include <linux/socket.h>

#include "pacer.h"

struct sbvs_address {
	struct sbvs_slots slots;	/* that its streams tick in; the pacers' own */
	bool is_viewer;			/* and neither this machine nor a multicast group */

	struct hlist_node node;
	u32 refs;
	u64 net_cookie;
	struct in6_addr ip;		/* mapped, if it is IPv4's */
};

/* Returns NULL for want of memory. */
struct sbvs_address *sbvs_address_get(const struct net *net, const struct sockaddr_storage *from);
void sbvs_address_put(struct sbvs_address *address);

#endif /* _SBVS_NET_ADDRESS_H */
