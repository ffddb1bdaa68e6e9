// SPDX-License-Identifier: GPL-2.0
/* Finds the route and writes the headers for UDP over IPv6. */

#include <linux/security.h>
#include <net/addrconf.h>
#include <net/ip6_checksum.h>
#include <net/ip6_fib.h>
#include <net/ipv6.h>

#include "udp.h"

static void copy_flow(struct sbvs_udp *udp, struct sock *sk)
{
	bool multicast = ipv6_addr_is_multicast(&sk->sk_v6_daddr);
	const struct ipv6_pinfo *inet6 = inet6_sk(sk);
	struct flowi6 *flow = &udp->flow.u.ip6;

	udp->ttl = multicast ? inet6->mcast_hops : inet6->hop_limit;
	udp->tos = inet6->tclass;
	udp->any_source = ipv6_can_nonlocal_bind(sock_net(sk), inet_sk(sk));
	flow->flowi6_oif = sk->sk_bound_dev_if ?: multicast ? inet6->mcast_oif : inet6->ucast_oif;
	flow->flowi6_mark = READ_ONCE(sk->sk_mark);
	flow->flowi6_proto = IPPROTO_UDP;
	flow->flowi6_uid = sk->sk_uid;
	flow->flowlabel = ip6_make_flowinfo(udp->tos, inet6->flow_label);
	flow->saddr = inet6->saddr;
	flow->daddr = sk->sk_v6_daddr;
	flow->fl6_sport = inet_sk(sk)->inet_sport;
	flow->fl6_dport = inet_sk(sk)->inet_dport;
	security_sk_classify_flow(sk, &udp->flow.u.__fl_common);
}

/*
 * Chooses as connect() would, but keeps the address that it has while that is
 * the device's. A link-local one that it took for want of a better is not kept.
 */
static bool choose_source(struct sbvs_udp *udp, struct sock *sk)
{
	struct flowi6 *own = &udp->flow.u.ip6, flow = *own;
	struct dst_entry *found;

	flow.saddr = in6addr_any;
	if (ip6_dst_lookup(sock_net(sk), sk, &found, &flow))
		return false;
	if (ipv6_addr_src_scope(&own->saddr) != ipv6_addr_src_scope(&flow.saddr) ||
	    !ipv6_chk_addr(sock_net(sk), &own->saddr, READ_ONCE(found->dev), true))
		own->saddr = flow.saddr;
	dst_release(found);
	return true;
}

/* Unlike IPv4's, IPv6's routing does not mind a source that the machine no longer has. */
static bool has_source(const struct sbvs_udp *udp, struct net *net, const struct dst_entry *dst)
{
	const struct flowi6 *flow = &udp->flow.u.ip6;
	/* The device says in which VRF to look. */
	const struct net_device *dev = dev_get_by_index_rcu(net, flow->flowi6_oif) ?:
				       READ_ONCE(dst->dev);

	return udp->any_source || ipv6_chk_addr(net, &flow->saddr, dev, false);
}

static struct dst_entry *route(struct sbvs_udp *udp)
{
	struct sock *sk = udp->socket->sk;
	struct dst_entry *found;
	struct flowi6 flow;

	if (!udp->is_bound && !choose_source(udp, sk))
		return NULL;
	flow = udp->flow.u.ip6;
	found = ip6_dst_lookup_flow(sock_net(sk), sk, &flow, NULL);
	if (IS_ERR(found))
		return NULL;
	if (udp->is_bound && !has_source(udp, sock_net(sk), found)) {
		dst_release(found);
		return NULL;
	}
	udp->cookie = rt6_get_cookie(container_of(found, struct rt6_info, dst));
	udp->hop_limit = udp->ttl < 0 ? ip6_dst_hoplimit(found) : udp->ttl;
	return found;
}

static struct neighbour *neighbour(const struct sbvs_udp *udp)
{
	return dst_neigh_lookup(udp->dst, &udp->flow.u.ip6.daddr);
}

static int output(struct sbvs_udp *udp, struct sk_buff *skb, u32 segments)
{
	const struct flowi6 *flow = &udp->flow.u.ip6;
	struct udphdr *header = udp_hdr(skb);
	struct sock *sk = udp->socket->sk;
	struct ipv6hdr *ip;

	header->source = flow->fl6_sport;
	header->dest = flow->fl6_dport;
	header->check = ~udp_v6_check(skb->len, &flow->saddr, &flow->daddr, 0);

	ip = __skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	ip6_flow_hdr(ip, udp->tos, flow->flowlabel & IPV6_FLOWLABEL_MASK);
	ip->nexthdr = IPPROTO_UDP;
	ip->hop_limit = udp->hop_limit;
	ip->saddr = flow->saddr;
	ip->daddr = flow->daddr;
	return ip6_local_out(sock_net(sk), sk, skb);
}

const struct sbvs_udp_family sbvs_udp6 = {
	.copy_flow = copy_flow,
	.route = route,
	.neighbour = neighbour,
	.output = output,
	.header_size = sizeof(struct ipv6hdr),
};
