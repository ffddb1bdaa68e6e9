// SPDX-License-Identifier: GPL-2.0
/*
 * The rether qdisc. Its dequeue is the one place that moves the ring on: it asks
 * the protocol in core/rether what may be sent now, and sets the watchdog for
 * when to ask again. The ring's own frames are made there too, so they keep
 * their order with data.
 */

#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <linux/module.h>
#include <net/pkt_sched.h>

#include "compat.h"
#include "lifecycle.h"
#include "qdisc.h"
#include "rotation.h"
#include "transport.h"

#define MIN_ORDINARY_LIMIT 64

struct rether {
	struct sbvs_node *node;
	struct qdisc_watchdog watchdog;
};

static struct sbvs_node *node_of(struct Qdisc *sch)
{
	struct rether *rether = qdisc_priv(sch);

	return rether->node;
}

/* The packet length of an offloaded skb counts every segment's headers. */
static u32 wire_ns(const struct sbvs_node *node, const struct sk_buff *skb)
{
	u32 segments = skb_is_gso(skb) ? max_t(u32, skb_shinfo(skb)->gso_segs, 1) : 1;
	u32 size = max_t(u32, DIV_ROUND_UP(qdisc_pkt_len(skb), segments), ETH_HLEN) - ETH_HLEN;

	return min_t(s64, sbvs_wire_ns(&node->ring.params, segments, size), U32_MAX);
}

static bool put_packet(struct Qdisc *sch, struct sbvs_flow *flow, struct sk_buff *skb,
		       struct sk_buff **to_free)
{
	struct sbvs_node *node = node_of(sch);
	u32 limit = max_t(u32, READ_ONCE(node->dev->tx_queue_len), MIN_ORDINARY_LIMIT);
	struct sk_buff *victim;

	qdisc_qstats_backlog_inc(sch, skb);
	sch->q.qlen++;
	victim = sbvs_queue_put(&node->queue, flow, skb, wire_ns(node, skb), limit);
	if (victim) {
		qdisc_qstats_backlog_dec(sch, victim);
		sch->q.qlen--;
		qdisc_drop(victim, sch, to_free);
	}
	return victim != skb;
}

static bool put_segments(struct Qdisc *sch, struct sbvs_flow *flow, struct sk_buff *skb,
			 struct sk_buff **to_free)
{
	netdev_features_t features = netif_skb_features(skb) & ~NETIF_F_GSO_MASK;
	struct sk_buff *segments = skb_gso_segment(skb, features);
	struct sk_buff *segment, *next;
	bool any = false;

	if (IS_ERR_OR_NULL(segments)) {
		qdisc_drop(skb, sch, to_free);
		return false;
	}
	skb_list_walk_safe(segments, segment, next) {
		skb_mark_not_on_list(segment);
		sbvs_qdisc_measure(segment);
		any |= put_packet(sch, flow, segment, to_free);
	}
	consume_skb(skb);
	return any;
}

static int enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct sbvs_node *node = node_of(sch);
	struct sbvs_flow *flow;
	bool queued;

	spin_lock(&node->lock);
	flow = sbvs_queue_classify(&node->queue, skb);
	/* What has to wait may still be here when a ring starts. */
	if (skb_is_gso(skb) && (node->ring.mode != SBVS_RING_FREE || sch->q.qlen) &&
	    wire_ns(node, skb) > node->ring.times.packet)
		queued = put_segments(sch, flow, skb, to_free);
	else
		queued = put_packet(sch, flow, skb, to_free);
	spin_unlock(&node->lock);
	return queued ? NET_XMIT_SUCCESS : NET_XMIT_DROP;
}

/* Returns NULL when there is nothing to do before the ring's @wake. */
static struct sk_buff *next_to_send(struct Qdisc *sch, struct sbvs_node *node)
{
	struct sbvs_ring *ring = &node->ring;
	struct sk_buff *skb = NULL;
	s64 now = ktime_get();

	while (!skb) {
		switch (sbvs_ring_next(ring, now, !sbvs_queue_empty(&node->queue), &node->frame)) {
		case SBVS_RING_WAIT:
			return NULL;
		case SBVS_RING_SEND_FRAME:
			/* Without memory it is lost, as it might have been on the wire. */
			skb = sbvs_transport_make_skb(node);
			if (skb)
				return skb;
			qdisc_qstats_drop(sch);
			break;
		case SBVS_RING_SEND_RESERVED:
			skb = sbvs_queue_take_reserved(&node->queue, ring->reserved_turns);
			if (!skb)
				sbvs_ring_yield(ring);
			break;
		case SBVS_RING_SEND_ORDINARY:
			skb = sbvs_queue_take_ordinary(&node->queue);
			break;
		}
	}
	sbvs_ring_sent(ring, now, sbvs_queue_wire_ns(skb));
	qdisc_qstats_backlog_dec(sch, skb);
	sch->q.qlen--;
	return skb;
}

static struct sk_buff *dequeue(struct Qdisc *sch)
{
	struct rether *rether = qdisc_priv(sch);
	struct sbvs_node *node = rether->node;
	struct sk_buff *skb;
	bool was_asked;

	spin_lock(&node->lock);
	was_asked = node->ring.asked;
	skb = next_to_send(sch, node);
	sbvs_rotation_watch(node);
	if (was_asked && !node->ring.asked)
		wake_up(&node->answered);

	if (skb)
		qdisc_bstats_update(sch, skb);
	else if (node->ring.wake != SBVS_NEVER)
		qdisc_watchdog_schedule_ns(&rether->watchdog, node->ring.wake);
	if (!skb && sch->q.qlen)
		qdisc_qstats_overlimit(sch);
	spin_unlock(&node->lock);
	return skb;
}

static void reset(struct Qdisc *sch)
{
	struct rether *rether = qdisc_priv(sch);
	struct sbvs_node *node = rether->node;
	struct sk_buff_head dropped;

	if (!node)
		return;
	qdisc_watchdog_cancel(&rether->watchdog);

	__skb_queue_head_init(&dropped);
	spin_lock_bh(&node->lock);
	while (!sbvs_queue_empty(&node->queue))
		__skb_queue_tail(&dropped, sbvs_queue_take_ordinary(&node->queue));
	spin_unlock_bh(&node->lock);
	__skb_queue_purge(&dropped);
}

static const char *check_place(const struct Qdisc *sch)
{
	const struct net_device *dev = qdisc_dev(sch);

	if (sch->parent != TC_H_ROOT)
		return "rether must be the root qdisc, to see all that the device sends";
	if (dev->type != ARPHRD_ETHER || !is_valid_ether_addr(dev->dev_addr))
		return "rether needs an Ethernet device with an address";
	if (dev->mtu < SBVS_MAX_FRAME_SIZE)
		return "the device's MTU is too small for the token";
	return NULL;
}

/* Stock tc can neither give nor show options of an unknown qdisc, so they go by netlink.c. */
static int init(struct Qdisc *sch, struct nlattr *options, struct netlink_ext_ack *extack)
{
	struct rether *rether = qdisc_priv(sch);
	const char *fault = check_place(sch);
	struct sbvs_node *node;

	/* A ring costs the host timers and waits in netlink, which no namespace is charged for. */
	if (!capable(CAP_NET_ADMIN)) {
		NL_SET_ERR_MSG(extack, "rether needs CAP_NET_ADMIN in the initial user namespace");
		return -EPERM;
	}
	if (fault) {
		if (extack)
			extack->_msg = fault;
		return -EOPNOTSUPP;
	}
	qdisc_watchdog_init(&rether->watchdog, sch);
	node = sbvs_node_create(sch);
	if (IS_ERR(node))
		return PTR_ERR(node);
	rether->node = node;
	return 0;
}

static void destroy(struct Qdisc *sch)
{
	struct rether *rether = qdisc_priv(sch);

	if (!rether->node)
		return;
	qdisc_watchdog_cancel(&rether->watchdog);
	sbvs_node_retire(rether->node);
}

static struct Qdisc_ops rether_ops __read_mostly = {
	.id = SBVS_RETHER_QDISC,
	.priv_size = sizeof(struct rether),
	.enqueue = enqueue,
	.dequeue = dequeue,
	.peek = qdisc_peek_dequeued,
	.init = init,
	.reset = reset,
	.destroy = destroy,
	.owner = THIS_MODULE,
};
MODULE_ALIAS_NET_SCH(SBVS_RETHER_QDISC);

bool sbvs_is_rether(const struct net_device *dev)
{
	return rcu_dereference_rtnl(dev->qdisc)->ops == &rether_ops;
}

struct sbvs_node *sbvs_node_get(struct net_device *dev)
{
	struct sbvs_node *node;

	if (!sbvs_is_rether(dev))
		return NULL;
	node = node_of(rtnl_dereference(dev->qdisc));
	kref_get(&node->kref);
	return node;
}

static int device_changed(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *dev = netdev_notifier_info_to_dev(info);

	switch (event) {
	case NETDEV_CHANGEMTU:
		if (sbvs_is_rether(dev) && dev->mtu < SBVS_MAX_FRAME_SIZE)
			return notifier_from_errno(-ERANGE);
		fallthrough;
	case NETDEV_CHANGEADDR:
	case NETDEV_CHANGE:
	case NETDEV_UP:
		if (sbvs_is_rether(dev))
			sbvs_node_follow_device(node_of(rtnl_dereference(dev->qdisc)));
		break;
	}
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = { .notifier_call = device_changed };

int __init sbvs_qdisc_init(void)
{
	int err = register_netdevice_notifier(&device_notifier);

	if (err)
		return err;
	err = register_qdisc(&rether_ops);
	if (err)
		unregister_netdevice_notifier(&device_notifier);
	return err;
}

void sbvs_qdisc_exit(void)
{
	unregister_qdisc(&rether_ops);
	unregister_netdevice_notifier(&device_notifier);
}
