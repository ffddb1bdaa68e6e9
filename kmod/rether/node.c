// SPDX-License-Identifier: GPL-2.0
/* A node's life and settings. */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <net/sch_generic.h>

#include "netlink.h"
#include "rule.h"
#include "transport.h"

#define DEFAULT_RATE_MBPS	100
#define DEFAULT_CYCLE_US	20000
#define DEFAULT_ORDINARY	10

u32 sbvs_device_speed_mbps(struct net_device *dev)
{
	struct ethtool_link_ksettings settings;

	if (__ethtool_get_link_ksettings(dev,
					 &settings) || settings.base.speed == (u32)SPEED_UNKNOWN)
		return 0;
	return settings.base.speed;
}

static void send_events(struct work_struct *work)
{
	struct sbvs_node *node = container_of(work, struct sbvs_node, send_events);
	struct sbvs_node_event event;

	/* With one reader, the fifo needs no lock at this end. */
	while (kfifo_get(&node->events, &event))
		sbvs_rether_broadcast(node->dev, &event);
}

/* Netlink taps transmit what is broadcast, which cannot be done under a qdisc's lock. */
static void queue_event(struct sbvs_ring *ring, enum sbvs_rether_event type, u64 address)
{
	struct sbvs_node *node = container_of(ring, struct sbvs_node, ring);

	/* The time since its last ring is no rotation. */
	if (type == SBVS_RETHER_EVENT_RING_STARTED)
		node->cycle_seen = SBVS_NEVER;
	kfifo_put(&node->events, ((struct sbvs_node_event){ type, address }));
	queue_work(system_unbound_wq, &node->send_events);
}

static struct sbvs_ring_params default_params(struct net_device *dev)
{
	u32 mbps = sbvs_device_speed_mbps(dev) ?: DEFAULT_RATE_MBPS;
	struct sbvs_ring_params params = {
		.rate_kbps = min_t(u64, mbps * 1000ULL, SBVS_RETHER_MAX_RATE_KBPS),
		.cycle_us = DEFAULT_CYCLE_US,
		.ordinary_percent = DEFAULT_ORDINARY,
	};

	/* Even 1 Mb/s has a cycle that is long enough. */
	while (sbvs_params_check(&params))
		params.cycle_us += DEFAULT_CYCLE_US;
	return params;
}

struct sbvs_node *sbvs_node_create(struct Qdisc *qdisc)
{
	struct sbvs_node *node = kvzalloc(sizeof(*node), GFP_KERNEL_ACCOUNT);
	struct net_device *dev = qdisc_dev(qdisc);
	struct sbvs_ring_params params;
	int err;

	if (!node)
		return ERR_PTR(-ENOMEM);
	spin_lock_init(&node->lock);
	mutex_init(&node->request_lock);
	mutex_init(&node->rules_lock);
	init_waitqueue_head(&node->answered);
	xa_init_flags(&node->rules, XA_FLAGS_ALLOC);
	kref_init(&node->kref);
	INIT_KFIFO(node->events);
	INIT_WORK(&node->send_events, send_events);
	sbvs_queue_init(&node->queue);
	node->qdisc = qdisc;
	node->dev = dev;

	node->ring.notify = queue_event;
	node->ring.self = ether_addr_to_u64(dev->dev_addr);
	/* The date keeps its stamps rising across a restart. */
	node->ring.stamp = ktime_get_real_ns();
	params = default_params(dev);
	sbvs_ring_configure(&node->ring, &params, dev->mtu);

	err = sbvs_transport_start(node);
	if (err) {
		kvfree(node);
		return ERR_PTR(err);
	}
	return node;
}

void sbvs_node_retire(struct sbvs_node *node)
{
	sbvs_transport_stop(node);
	spin_lock_bh(&node->lock);
	node->qdisc = NULL;
	spin_unlock_bh(&node->lock);

	wake_up(&node->answered);
	cancel_work_sync(&node->send_events);
	sbvs_node_put(node);
}

static void destroy(struct kref *kref)
{
	struct sbvs_node *node = container_of(kref, struct sbvs_node, kref);

	sbvs_rules_destroy(node);
	kvfree_sensitive(node, sizeof(*node));
}

void sbvs_node_put(struct sbvs_node *node)
{
	kref_put(&node->kref, destroy);
}

void sbvs_node_kick(struct sbvs_node *node)
{
	lockdep_assert_held(&node->lock);
	if (!node->qdisc)
		return;

	/* While the device is stopped its root is the no-op qdisc, as for a qdisc's watchdog. */
	rcu_read_lock();
	__netif_schedule(qdisc_root(node->qdisc));
	rcu_read_unlock();
}

void sbvs_node_follow_device(struct sbvs_node *node)
{
	struct sbvs_ring *ring = &node->ring;

	spin_lock_bh(&node->lock);
	if (ring->mtu != node->dev->mtu)
		sbvs_ring_configure(ring, &ring->own_params, node->dev->mtu);
	sbvs_ring_set_address(ring, ether_addr_to_u64(node->dev->dev_addr));
	sbvs_node_kick(node);
	spin_unlock_bh(&node->lock);
}

static int set_params(struct sbvs_ring *ring, struct sbvs_ring_params params,
		      struct sbvs_reason *reason)
{
	const char *fault;

	params.rate_kbps = params.rate_kbps ?: ring->own_params.rate_kbps;
	params.cycle_us = params.cycle_us ?: ring->own_params.cycle_us;
	params.ordinary_percent = params.ordinary_percent ?: ring->own_params.ordinary_percent;
	fault = sbvs_params_check(&params);
	if (fault)
		return sbvs_refuse(reason, -ERANGE, "%s", fault);

	if (!ring->promised && !ring->asked)
		sbvs_ring_configure(ring, &params, ring->mtu);
	else if (!sbvs_params_equal(&params, &ring->own_params))
		return sbvs_refuse(reason, -EBUSY,
				   "the device has reservations; release them and stop its streams first");
	return 0;
}

int sbvs_node_configure(struct sbvs_node *node, struct sbvs_ring_params params, const u8 *key,
			struct sbvs_reason *reason)
{
	__le64 halves[2];
	int err;

	spin_lock_bh(&node->lock);
	err = set_params(&node->ring, params, reason);
	if (!err && key) {
		memcpy(halves, key, sizeof(halves));
		node->key = (siphash_key_t){ { le64_to_cpu(halves[0]), le64_to_cpu(halves[1]) } };
		memzero_explicit(halves, sizeof(halves));
	}
	sbvs_node_kick(node);
	spin_unlock_bh(&node->lock);
	return err;
}
