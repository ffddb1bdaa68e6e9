// SPDX-License-Identifier: GPL-2.0
/* Changes a node's settings, and tells its qdisc when there is something to do. */

#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <net/sch_generic.h>

#include "node.h"

u32 sbvs_device_speed_mbps(struct net_device *dev)
{
	struct ethtool_link_ksettings settings;

	if (__ethtool_get_link_ksettings(dev,
					 &settings) || settings.base.speed == (u32)SPEED_UNKNOWN)
		return 0;
	return settings.base.speed;
}

void sbvs_node_put(struct sbvs_node *node)
{
	kref_put(&node->kref, node->release);
}

struct sbvs_ring_params sbvs_node_params(struct sbvs_node *node)
{
	struct sbvs_ring_params params;

	spin_lock_bh(&node->lock);
	params = node->ring.params;
	spin_unlock_bh(&node->lock);
	return params;
}

bool sbvs_node_is_retired(struct sbvs_node *node)
{
	bool retired;

	spin_lock_bh(&node->lock);
	retired = !node->qdisc;
	spin_unlock_bh(&node->lock);
	return retired;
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

void sbvs_node_warn_of_no_key(struct sbvs_node *node)
{
	char name[IFNAMSIZ] = "";
	bool keyless;

	spin_lock_bh(&node->lock);
	keyless = siphash_key_is_zero(&node->key);
	if (keyless && !node->warned && node->qdisc)
		strscpy(name, node->dev->name, sizeof(name));
	node->warned = keyless;
	spin_unlock_bh(&node->lock);
	if (name[0])
		pr_warn("RETHER on %s has no key, so any machine on its network can forge tokens and stall its streams\n",
			name);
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
	if (!err)
		sbvs_node_warn_of_no_key(node);
	return err;
}
