// SPDX-License-Identifier: GPL-2.0
/* Finds the route and writes the headers for UDP over IPv4. */

#include <linux/inetdevice.h>
#include <linux/security.h>
#include <net/ip.h>
#include <net/route.h>
#include <net/udp.h>

#include "udp.h"

static void copy_flow(struct sbvs_udp *udp, struct sock *sk)
{
	const struct inet_sock *inet = inet_sk(sk);
	bool multicast = ipv4_is_multicast(inet->inet_daddr);
	int oif = sk->sk_bound_dev_if ?: multicast ? inet->mc_index : inet->uc_index;

	udp->ttl = multicast ? inet->mc_ttl : inet->uc_ttl;
	udp->tos = inet->tos;
	flowi4_init_output(&udp->flow.u.ip4, oif, READ_ONCE(sk->sk_mark), ip_sock_rt_tos(sk),
			   ip_sock_rt_scope(sk), IPPROTO_UDP, inet_sk_flowi_flags(sk),
			   inet->inet_daddr, inet->inet_saddr, inet->inet_dport, inet->inet_sport,
			   sk->sk_uid);
	security_sk_classify_flow(sk, &udp->flow.u.__fl_common);
}

/* Chooses as connect() would, but keeps the address that it has while that is the device's. */
static bool choose_source(struct sbvs_udp *udp, struct net *net)
{
	struct flowi4 *own = &udp->flow.u.ip4, flow = *own;
	struct rtable *found;
	bool keeps;

	flow.saddr = 0;
	found = __ip_route_output_key(net, &flow);
	if (IS_ERR(found))
		return false;
	keeps = own->saddr && __ip_dev_find(net, own->saddr, false) == READ_ONCE(found->dst.dev);
	ip_rt_put(found);
	if (keeps)
		return true;
	/* A machine that has lost its last address would send from 0.0.0.0. */
	if (own->saddr && !flow.saddr)
		return false;
	own->saddr = flow.saddr;
	return true;
}

static struct dst_entry *route(struct sbvs_udp *udp)
{
	struct sock *sk = udp->socket->sk;
	struct rtable *found;
	struct flowi4 flow;

	if (!udp->is_bound && !choose_source(udp, sock_net(sk)))
		return NULL;
	flow = udp->flow.u.ip4;
	found = ip_route_output_flow(sock_net(sk), &flow, sk);
	if (IS_ERR(found))
		return NULL;
	udp->hop_limit = udp->ttl < 0 ? ip4_dst_hoplimit(&found->dst) : udp->ttl;
	return &found->dst;
}

static struct neighbour *neighbour(const struct sbvs_udp *udp)
{
	return dst_neigh_lookup(udp->dst, &udp->flow.u.ip4.daddr);
}

static int output(struct sbvs_udp *udp, struct sk_buff *skb, u32 segments)
{
	const struct flowi4 *flow = &udp->flow.u.ip4;
	struct udphdr *header = udp_hdr(skb);
	struct sock *sk = udp->socket->sk;
	struct iphdr *ip;

	header->source = flow->fl4_sport;
	header->dest = flow->fl4_dport;
	header->check = ~udp_v4_check(skb->len, flow->saddr, flow->daddr, 0);

	ip = __skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	ip->version = IPVERSION;
	ip->ihl = sizeof(*ip) / 4;
	ip->tos = udp->tos;
	/* Better fragmented by a router than lost while the path's MTU is found. */
	ip->frag_off = 0;
	ip->ttl = udp->hop_limit;
	ip->protocol = IPPROTO_UDP;
	ip->saddr = flow->saddr;
	ip->daddr = flow->daddr;
	ip_select_ident_segs(sock_net(sk), skb, sk, segments);
	return ip_local_out(sock_net(sk), sk, skb);
}

const struct sbvs_udp_family sbvs_udp4 = {
	.copy_flow = copy_flow,
	.route = route,
	.neighbour = neighbour,
	.output = output,
	.header_size = sizeof(struct iphdr),
};
