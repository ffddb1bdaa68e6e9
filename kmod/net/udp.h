/* SPDX-License-Identifier: GPL-2.0 */
/* Sends UDP datagrams from pages, without the socket's lock. */
#ifndef _SBVS_NET_UDP_H
#define _SBVS_NET_UDP_H

#include <linux/ipv6.h>
#include <linux/net.h>
#include <linux/skbuff.h>
#include <linux/udp.h>
#include <net/dst.h>
#include <net/flow.h>

#include "drops.h"
#include "lib/reason.h"
#include "uapi/sbvs_netlink.h"

#define SBVS_UDP_HEADROOM (LL_MAX_HEADER + sizeof(struct ipv6hdr) + sizeof(struct udphdr))

/* As many full datagrams as the 16 bits of a UDP length can count. */
#define SBVS_UDP_MAX_SEGMENTS 48

/*
 * Where a stream's datagrams go. It is copied from the socket once, so the send
 * path needs no socket lock and the caller cannot redirect a running stream.
 * Only the source address and the interface follow the machine's changes.
 */
struct sbvs_udp {
	const struct sbvs_udp_family *family;
	struct dst_entry *dst;	/* NULL while there is no route */
	struct socket *socket;
	u32 cookie;
	u32 priority;
	int ttl;		/* negative for the route's own */
	u8 hop_limit;		/* what that came to when @dst was found */
	u8 tos;
	u8 max_segments;	/* that one skb may hold */
	bool is_bound;		/* to its source address, which then never changes */
	bool any_source;	/* which need not be the machine's; only for IPv6 */
	long drops_seen;
	struct flowi flow;
	struct sbvs_drops drops;
	char interface[IFNAMSIZ];	/* the name of the flow's, if it has one */
};

struct sbvs_udp_family {
	void (*copy_flow)(struct sbvs_udp *udp, struct sock *sk);
	/* May change the flow's source address. Under RCU. */
	struct dst_entry *(*route)(struct sbvs_udp *udp);
	struct neighbour *(*neighbour)(const struct sbvs_udp *udp);
	/* Adds the UDP ports, the checksum's seed and the IP header, and sends. */
	int (*output)(struct sbvs_udp *udp, struct sk_buff *skb, u32 segments);
	u32 header_size;
};

extern const struct sbvs_udp_family sbvs_udp4;
extern const struct sbvs_udp_family sbvs_udp6;

/* Takes over the reference to @socket if it succeeds. */
int sbvs_udp_open(struct sbvs_udp *udp, struct socket *socket, struct sbvs_reason *reason);
/* @udp may be freed after an RCU grace period. */
void sbvs_udp_close(struct sbvs_udp *udp);

/* Whether its route still holds, and nothing has been dropped since the last look. Under RCU. */
static inline bool sbvs_udp_is_unchanged(const struct sbvs_udp *udp)
{
	return dst_check(udp->dst, udp->cookie) &&
	       atomic_long_read(&udp->drops.count) == udp->drops_seen;
}

/* Renews the route. Returns the index of its device, or 0 if there is none. Under RCU. */
int sbvs_udp_route(struct sbvs_udp *udp);
/* What has been losing the datagrams on that route, if it still would. Under RCU. */
enum sbvs_obstacle sbvs_udp_obstacle(struct sbvs_udp *udp);

/*
 * Sends and consumes an @skb of @segments datagrams, by a route that holds.
 * Returns how many it knows to be lost that are not counted in @drops. Under RCU.
 */
u32 sbvs_udp_send(struct sbvs_udp *udp, struct sk_buff *skb, u32 segments, u32 segment_size);

#endif /* _SBVS_NET_UDP_H */
