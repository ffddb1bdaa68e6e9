// SPDX-License-Identifier: GPL-2.0
/* Answers the netlink dumps of nodes and of their rules. */

#include <linux/etherdevice.h>
#include <linux/rtnetlink.h>
#include <net/sock.h>

#include "netlink.h"
#include "qdisc.h"
#include "rotation.h"
#include "rule.h"

/* Where a dump goes on from, in its callback's arguments. */
enum { NEXT_DEVICE, NEXT_RULE };

typedef int dump_t(struct sk_buff *skb, struct netlink_callback *cb, struct sbvs_node *node,
		   const char *name);

static int put_u64(struct sk_buff *skb, int type, u64 value)
{
	return nla_put_u64_64bit(skb, type, value, SBVS_RETHER_A_PAD);
}

static int put_address(struct sk_buff *skb, u64 address)
{
	u8 bytes[ETH_ALEN];

	u64_to_ether_addr(address, bytes);
	return nla_put(skb, SBVS_RETHER_A_ADDRESS, sizeof(bytes), bytes);
}

static int put_members(struct sk_buff *skb, const struct sbvs_roster *members)
{
	u32 i;

	for (i = 0; i < members->count; i++) {
		struct nlattr *nest = nla_nest_start(skb, SBVS_RETHER_A_MEMBER);

		if (!nest || put_address(skb, members->at[i].address) ||
		    nla_put_u32(skb, SBVS_RETHER_A_HOLD_NS, members->at[i].hold_ns))
			return -EMSGSIZE;
		nla_nest_end(skb, nest);
	}
	return 0;
}

static int put_node(struct sk_buff *skb, struct sbvs_node *node)
{
	const struct sbvs_ring *ring = &node->ring;

	return put_u64(skb, SBVS_RETHER_A_RATE, ring->params.rate_kbps * 1000ULL) ||
	       nla_put_u32(skb, SBVS_RETHER_A_CYCLE_US, ring->params.cycle_us) ||
	       nla_put_u32(skb, SBVS_RETHER_A_ORDINARY_PERCENT, ring->params.ordinary_percent) ||
	       (!siphash_key_is_zero(&node->key) && nla_put_flag(skb, SBVS_RETHER_A_KEYED)) ||
	       put_address(skb, ring->self) ||
	       nla_put_u32(skb, SBVS_RETHER_A_STATE, sbvs_ring_state(ring)) ||
	       nla_put_u32(skb, SBVS_RETHER_A_GENERATION, ring->serial.generation) ||
	       put_members(skb, &ring->token.members) ||
	       nla_put_u32(skb, SBVS_RETHER_A_CAPACITY_NS, ring->times.capacity) ||
	       nla_put_u32(skb, SBVS_RETHER_A_NR_STREAMS, node->nr_streams) ||
	       nla_put_u32(skb, SBVS_RETHER_A_STREAMS_NS, node->streams_ns) ||
	       nla_put_u32(skb, SBVS_RETHER_A_SHORTFALL_NS, sbvs_ring_shortfall(ring)) ||
	       put_u64(skb, SBVS_RETHER_A_ROTATION_NS, ring->stats.rotation) ||
	       put_u64(skb, SBVS_RETHER_A_WORST_ROTATION_NS, ring->stats.worst_rotation) ||
	       put_u64(skb, SBVS_RETHER_A_PROBES, ring->stats.probes) ||
	       put_u64(skb, SBVS_RETHER_A_MALFORMED, node->malformed) ||
	       put_u64(skb, SBVS_RETHER_A_WRONG_KEY, node->wrong_key) ||
	       put_u64(skb, SBVS_RETHER_A_REPLAYED, ring->stats.replayed) ||
	       put_u64(skb, SBVS_RETHER_A_MISMATCHED, ring->stats.mismatched) ||
	       nla_put_64bit(skb, SBVS_RETHER_A_ROTATIONS, sizeof(struct sbvs_histogram),
			     sbvs_rotations(node), SBVS_RETHER_A_PAD);
}

static int put_rule(struct sk_buff *skb, const struct sbvs_rule *rule)
{
	return (rule->selector.match == SBVS_MATCH_PORT ?
		nla_put_u16(skb, SBVS_RETHER_A_PORT, rule->selector.value) :
		nla_put_u32(skb, SBVS_RETHER_A_MARK, rule->selector.value)) ||
	       put_u64(skb, SBVS_RETHER_A_RATE, rule->bits_per_s) ||
	       nla_put_u32(skb, SBVS_RETHER_A_PACKET_SIZE, rule->packet_size) ||
	       nla_put_u32(skb, SBVS_RETHER_A_HOLD_NS, rule->reservation.ns);
}

static void *begin_message(struct sk_buff *skb, struct netlink_callback *cb)
{
	const struct genlmsghdr *request = nlmsg_data(cb->nlh);

	return genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &sbvs_rether_family,
			   NLM_F_MULTI, request->cmd);
}

static int end_message(struct sk_buff *skb, struct netlink_callback *cb, void *header,
		       const char *name, bool overflowed)
{
	if (overflowed || nla_put_u32(skb, SBVS_RETHER_A_IFINDEX, cb->args[NEXT_DEVICE]) ||
	    nla_put_string(skb, SBVS_RETHER_A_IFNAME, name)) {
		genlmsg_cancel(skb, header);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return 0;
}

static int dump_node(struct sk_buff *skb, struct netlink_callback *cb, struct sbvs_node *node,
		     const char *name)
{
	void *header = begin_message(skb, cb);
	bool overflowed;

	spin_lock_bh(&node->lock);
	overflowed = !header || put_node(skb, node);
	spin_unlock_bh(&node->lock);
	return end_message(skb, cb, header, name, overflowed);
}

static int dump_rules(struct sk_buff *skb, struct netlink_callback *cb, struct sbvs_node *node,
		      const char *name)
{
	struct sbvs_rule *rule;
	unsigned long id;
	int err = 0;

	if (mutex_lock_killable(&node->rules_lock))
		return -EINTR;
	xa_for_each_start(&node->rules, id, rule, cb->args[NEXT_RULE]) {
		void *header = begin_message(skb, cb);

		err = end_message(skb, cb, header, name, !header || put_rule(skb, rule));
		if (err)
			break;
	}
	mutex_unlock(&node->rules_lock);
	cb->args[NEXT_RULE] = err ? id : 0;
	return err;
}

/* The node with the lowest index from *@ifindex on, which is moved to it; or NULL. */
static struct sbvs_node *node_from(struct net *net, long *ifindex, char *name)
{
	struct net_device *dev, *lowest = NULL;
	struct sbvs_node *node = NULL;

	rtnl_lock();
	for_each_netdev(net, dev) {
		if (dev->ifindex >= *ifindex && (!lowest || dev->ifindex < lowest->ifindex) &&
		    sbvs_is_rether(dev))
			lowest = dev;
	}
	if (lowest) {
		node = sbvs_node_get(lowest);
		*ifindex = lowest->ifindex;
		strscpy(name, lowest->name, IFNAMSIZ);
	}
	rtnl_unlock();
	return node;
}

static int dump_each(struct sk_buff *skb, struct netlink_callback *cb, dump_t *dump)
{
	struct sbvs_node *node;
	char name[IFNAMSIZ];
	int err = 0;

	while (!err && (node = node_from(sock_net(cb->skb->sk), &cb->args[NEXT_DEVICE], name))) {
		err = dump(skb, cb, node, name);
		cb->args[NEXT_DEVICE] += !err;
		sbvs_node_put(node);
	}
	return skb->len ?: err;
}

int sbvs_rether_dump_nodes(struct sk_buff *skb, struct netlink_callback *cb)
{
	return dump_each(skb, cb, dump_node);
}

int sbvs_rether_dump_rules(struct sk_buff *skb, struct netlink_callback *cb)
{
	return dump_each(skb, cb, dump_rules);
}
