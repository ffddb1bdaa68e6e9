/* SPDX-License-Identifier: GPL-2.0 */
/* Sends UDP datagrams from pages, without the socket's lock. */
#ifndef _SBVS_NET_UDP_H
#define _SBVS_NET_UDP_H

#include <linux/ipv6.h>
#include <linux/net.h>
#include <linux/skbuff.h>
#include <linux/udp.h>
#include <net/flow.h>

#include "drops.h"
#include "lib/reason.h"

#define SBVS_UDP_HEADROOM (LL_MAX_HEADER + sizeof(struct ipv6hdr) + sizeof(struct udphdr))

/* As many full datagrams as the 16 bits of a UDP length can count. */
#define SBVS_UDP_MAX_SEGMENTS 48

/*
 * Where a stream's datagrams go. It is copied from the socket once, so the send
 * path needs no socket lock and the caller cannot redirect a running stream.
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
	struct flowi flow;
	struct sbvs_drops drops;
};

struct sbvs_udp_family {
	void (*copy_flow)(struct sbvs_udp *udp, struct sock *sk);
	struct dst_entry *(*route)(struct sbvs_udp *udp);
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

/* Renews the route. Returns how many datagrams one skb may hold: 0 without a route. */
u32 sbvs_udp_prepare(struct sbvs_udp *udp);

/*
 * Sends and consumes a prepared @skb of @segments datagrams. Returns how many it
 * knows to be lost that are not counted in @drops. The caller holds RCU's read lock.
 */
u32 sbvs_udp_send(struct sbvs_udp *udp, struct sk_buff *skb, u32 segments, u32 segment_size);

#endif /* _SBVS_NET_UDP_H */
