/* SPDX-License-Identifier: GPL-2.0 */
/* An address that streams are sent to. */
#ifndef _SBVS_NET_ADDRESS_H
#define _SBVS_NET_ADDRESS_H

#include <linux/in6.h>
#include <linux/socket.h>

#include "pacer.h"

struct sbvs_address {
	struct sbvs_slots slots;	/* that its streams tick in; the pacers' own */
	atomic64_t quiet_ns;		/* the end of the gap after the last burst to it */
	bool is_group;			/* of multicast */
	bool is_viewer;			/* and neither this machine nor a group */

	struct hlist_node node;
	u32 refs;
	u64 net_cookie;
	struct in6_addr ip;		/* mapped, if it is IPv4's */
};

/* Between two bursts to one address. */
#define SBVS_BURST_GAP_NS	(250 * NSEC_PER_USEC)
/* An address that has more streams is a relay, whose port is fast. */
#define SBVS_MOST_SPACED	16

/* Whether its streams must leave a gap after each other's bursts. */
static inline bool sbvs_address_is_spaced(const struct sbvs_address *address)
{
	u32 count = READ_ONCE(address->slots.total);

	return count > 1 && count <= SBVS_MOST_SPACED;
}

/* Returns NULL for want of memory. */
struct sbvs_address *sbvs_address_get(const struct net *net, const struct sockaddr_storage *from);
void sbvs_address_put(struct sbvs_address *address);

#endif /* _SBVS_NET_ADDRESS_H */
