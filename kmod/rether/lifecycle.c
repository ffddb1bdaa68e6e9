// SPDX-License-Identifier: GPL-2.0
/* Makes a node for a new qdisc, and takes it down when the qdisc goes. */

#include <linux/etherdevice.h>
#include <net/sch_generic.h>

#include "compat.h"
#include "events.h"
#include "lib/alloc.h"
#include "lifecycle.h"
#include "rule.h"
#include "transport.h"

#define DEFAULT_RATE_MBPS	100
#define DEFAULT_CYCLE_US	20000
#define DEFAULT_ORDINARY	10

static void send_events(struct work_struct *work)
{
	struct sbvs_node *node = container_of(work, struct sbvs_node, send_events);
	struct sbvs_node_event event;

	/* With one reader, the fifo needs no lock at this end. */
	while (kfifo_get(&node->events, &event)) {
		/* A node that tc made has never been configured, so it has not been warned of. */
		if (event.type == SBVS_RETHER_EVENT_RING_STARTED)
			sbvs_node_warn_of_no_key(node);
		sbvs_rether_broadcast(node->dev, &event);
	}
}

/* Netlink taps transmit what is broadcast, which cannot be done under a qdisc's lock. */
static void queue_event(struct sbvs_ring *ring, enum sbvs_rether_event type, u64 address)
{
	struct sbvs_node *node = container_of(ring, struct sbvs_node, ring);

	/* The time since its last ring is no rotation. */
	if (type == SBVS_RETHER_EVENT_RING_STARTED)
		node->cycle_seen = SBVS_NEVER;
	kfifo_put(&node->events, ((struct sbvs_node_event){ type, address }));
	queue_work(system_dfl_wq, &node->send_events);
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

static void destroy(struct kref *kref)
{
	struct sbvs_node *node = container_of(kref, struct sbvs_node, kref);

	sbvs_rules_destroy(node);
	kvfree_sensitive(node, sizeof(*node));
}

struct sbvs_node *sbvs_node_create(struct Qdisc *qdisc)
{
	struct sbvs_node *node = kvzalloc(sizeof(*node), SBVS_GFP_ACCOUNT);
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
	node->release = destroy;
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
