// SPDX-License-Identifier: GPL-2.0
/* Hands ready-made skbs to IP, which is the one way to send UDP from pages on every kernel. */

#include <linux/file.h>
#include <linux/sizes.h>
#include <net/dst.h>
#include <net/ipv6.h>
#include <net/sock.h>
#include <net/tcp_states.h>

#include "udp.h"

/* Packets in a slow queue hold pages that no reservation covers. */
#define MAX_QUEUED SZ_4M

static const struct sbvs_udp_family *family_of(const struct sock *sk)
{
#if IS_ENABLED(CONFIG_IPV6)
	if (sk->sk_family == AF_INET6 && !ipv6_addr_v4mapped(&sk->sk_v6_daddr))
		return &sbvs_udp6;
#endif
	return &sbvs_udp4;
}

int sbvs_udp_open(struct sbvs_udp *udp, struct socket *socket, struct sbvs_reason *reason)
{
	struct sock *sk = socket->sk;
	int err = 0;

	if ((sk->sk_family != AF_INET && sk->sk_family != AF_INET6) || sk->sk_type != SOCK_DGRAM ||
	    sk->sk_protocol != IPPROTO_UDP)
		return sbvs_refuse(reason, -EPROTOTYPE, "the destination is not a UDP socket");

	lock_sock(sk);
	if (sk->sk_state == TCP_ESTABLISHED && inet_sk(sk)->inet_dport) {
		udp->socket = socket;
		udp->priority = READ_ONCE(sk->sk_priority);
		udp->is_bound = sk->sk_userlocks & SOCK_BINDADDR_LOCK;
		udp->family = family_of(sk);
		udp->family->copy_flow(udp, sk);
		sbvs_drops_watch(&udp->drops, sk);
	} else {
		err = sbvs_refuse(reason, -ENOTCONN, "the destination socket is not connected");
	}
	release_sock(sk);
	return err;
}

void sbvs_udp_close(struct sbvs_udp *udp)
{
	sbvs_drops_unwatch(&udp->drops);
	dst_release(udp->dst);
	sockfd_put(udp->socket);
}

/* An interface that is deleted and made again has the same name, and another index. */
static void follow_interface(struct sbvs_udp *udp)
{
	struct net *net = sock_net(udp->socket->sk);
	struct net_device *dev = dev_get_by_index_rcu(net, udp->flow.flowi_oif);

	if (dev) {
		strscpy(udp->interface, dev->name, sizeof(udp->interface));
		return;
	}
	dev = dev_get_by_name_rcu(net, udp->interface);
	if (dev)
		udp->flow.flowi_oif = dev->ifindex;
}

int sbvs_udp_route(struct sbvs_udp *udp)
{
	if (!udp->dst || !dst_check(udp->dst, udp->cookie)) {
		dst_release(udp->dst);
		if (udp->flow.flowi_oif)
			follow_interface(udp);
		udp->dst = udp->family->route(udp);
		if (!udp->dst)
			return 0;
		/* IPsec cannot be left until after segmentation. IP sees to fragmentation. */
		udp->max_segments = dst_xfrm(udp->dst) ? 1 : SBVS_UDP_MAX_SEGMENTS;
	}
	return READ_ONCE(udp->dst->dev)->ifindex;
}

/* The stream's datagrams no longer reach the neighbour's queue, so this has it asked again. */
static bool is_unresolved(const struct sbvs_udp *udp)
{
	struct neighbour *neighbour = udp->family->neighbour(udp);
	bool unresolved;

	/* The table is full. */
	if (!neighbour)
		return true;
	unresolved = READ_ONCE(neighbour->nud_state) & (NUD_INCOMPLETE | NUD_FAILED);
	if (unresolved)
		neigh_event_send(neighbour, NULL);
	neigh_release(neighbour);
	return unresolved;
}

/*
 * Neither matters until it has cost a drop. Every new neighbour is unresolved for
 * a moment, and tc can redirect what is sent to a device that has no carrier.
 */
enum sbvs_obstacle sbvs_udp_obstacle(struct sbvs_udp *udp)
{
	long drops = atomic_long_read(&udp->drops.count);

	if (drops == udp->drops_seen)
		return SBVS_OBSTACLE_NONE;
	if (!netif_carrier_ok(READ_ONCE(udp->dst->dev)))
		return SBVS_OBSTACLE_NO_CARRIER;
	if (is_unresolved(udp))
		return SBVS_OBSTACLE_NO_NEIGHBOUR;
	udp->drops_seen = drops;
	return SBVS_OBSTACLE_NONE;
}

u32 sbvs_udp_send(struct sbvs_udp *udp, struct sk_buff *skb, u32 segments, u32 segment_size)
{
	struct skb_shared_info *shinfo = skb_shinfo(skb);
	struct sock *sk = udp->socket->sk;
	struct udphdr *header = __skb_push(skb, sizeof(*header));
	long drops = atomic_long_read(&udp->drops.count);
	int err;

	if (unlikely(sk_wmem_alloc_get(sk) > MAX_QUEUED)) {
		kfree_skb(skb);
		return segments;
	}

	skb_reset_transport_header(skb);
	header->len = htons(skb->len);
	skb->ip_summed = CHECKSUM_PARTIAL;
	skb->csum_start = skb_transport_header(skb) - skb->head;
	skb->csum_offset = offsetof(struct udphdr, check);

	if (segments > 1) {
		shinfo->gso_type = SKB_GSO_UDP_L4;
		shinfo->gso_size = segment_size;
		shinfo->gso_segs = segments;
	}
	skb->ignore_df = 1;
	skb->mark = udp->flow.flowi_mark;
	skb->priority = udp->priority;
	skb_set_owner_w(skb, sk);
	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "IPsec takes a reference to the route");
	skb_dst_set_noref(skb, udp->dst);
	err = udp->family->output(udp, skb, segments);
	return unlikely(net_xmit_eval(err)) && atomic_long_read(&udp->drops.count) == drops ?
	       segments : 0;
}
