// SPDX-License-Identifier: GPL-2.0
/*
 * Admits streams to a network device: through its ring if it runs RETHER, or
 * else against its ports. This is the only file outside rether/ that knows the
 * difference.
 */

#include <linux/log2.h>
#include <linux/rtnetlink.h>

#include "bandwidth.h"
#include "capacity.h"
#include "core/admission/tally.h"
#include "lib/alloc.h"
#include "pacer.h"
#include "rether/qdisc.h"
#include "rether/reservation.h"

#define UNLIMITED (U64_MAX / 2)

/* One stream's part in a queue of a RETHER node. */
struct sbvs_ring_account {
	struct sbvs_ring_reservation share;
	struct sbvs_flow *spare;	/* in case its socket has no queue yet */
};

struct sbvs_bandwidth_grant {
	struct sbvs_grant ring;
};

/*
 * A datagram waits for its stream's tick, and then up to a cycle for the token.
 * Ticks at most a third of a cycle apart leave the rest of a second one for bursts.
 */
static u8 halvings_for(struct sbvs_node *node)
{
	return order_base_2(DIV_ROUND_UP(3 * sbvs_net_cycle_us, sbvs_node_params(node).cycle_us));
}

static int open_ring(struct sbvs_bandwidth *bandwidth, struct net *net, int ifindex)
{
	struct net_device *dev;

	rtnl_lock();
	dev = __dev_get_by_index(net, ifindex);
	bandwidth->device.node = dev ? sbvs_node_get(dev) : NULL;
	rtnl_unlock();
	if (!bandwidth->device.node)
		return 0;

	sbvs_device_ledger_put(bandwidth->device.ledger);
	bandwidth->device.ledger = NULL;
	bandwidth->halvings = halvings_for(bandwidth->device.node);
	bandwidth->ring = kzalloc(sizeof(*bandwidth->ring), SBVS_GFP_ACCOUNT);
	if (!bandwidth->ring)
		return -ENOMEM;
	bandwidth->ring->spare = kzalloc(sizeof(*bandwidth->ring->spare), SBVS_GFP_ACCOUNT);
	return bandwidth->ring->spare ? 0 : -ENOMEM;
}

int sbvs_bandwidth_open(struct sbvs_bandwidth *bandwidth, struct net *net, int ifindex)
{
	struct sbvs_device_ledger *ledger;
	struct net_device *dev;
	bool is_rether;

	bandwidth->numa_node = NUMA_NO_NODE;
	if (ifindex == LOOPBACK_IFINDEX) {
		bandwidth->ifindex = ifindex;
		return 0;
	}
	/* A device that has no capacity gets a ledger too, as it may come to have one. */
	ledger = sbvs_capacity_get_ledger(net, ifindex);
	if (IS_ERR(ledger))
		return PTR_ERR(ledger);
	bandwidth->ifindex = ifindex;
	bandwidth->numa_node = READ_ONCE(ledger->limits.numa_node);
	bandwidth->device.ledger = ledger;

	rcu_read_lock();
	dev = dev_get_by_index_rcu(net, ifindex);
	is_rether = dev && sbvs_is_rether(dev);
	if (dev)
		strscpy(bandwidth->name, dev->name, sizeof(bandwidth->name));
	rcu_read_unlock();
	return is_rether ? open_ring(bandwidth, net, ifindex) : 0;
}

void sbvs_bandwidth_close(struct sbvs_bandwidth *bandwidth)
{
	struct sbvs_ring_account *ring = bandwidth->ring;

	if (ring) {
		sbvs_ring_share_release(&ring->share, bandwidth->device.node);
		kfree(ring->spare);
		kfree(ring);
	}
	if (bandwidth->device.node)
		sbvs_node_put(bandwidth->device.node);
	if (bandwidth->device.ledger)
		sbvs_device_ledger_put(bandwidth->device.ledger);
	*bandwidth = (struct sbvs_bandwidth){ bandwidth->sk, bandwidth->framing };
}

/* A new device can be given the index of one that has gone. */
bool sbvs_bandwidth_is_on(const struct sbvs_bandwidth *bandwidth, int ifindex)
{
	const struct sbvs_device_ledger *ledger = bandwidth->device.ledger;

	return bandwidth->ifindex == ifindex && (!ledger || READ_ONCE(ledger->dev));
}

int sbvs_bandwidth_check(const struct sbvs_bandwidth *bandwidth, struct sbvs_reason *reason)
{
	struct sbvs_device_use port;

	if (!bandwidth->device.ledger)
		return 0;
	port = sbvs_device_ledger_tightest(bandwidth->device.ledger);
	if (!port.overbooked)
		return 0;
	reason->lacking = SBVS_RESOURCE_NETWORK;
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough bandwidth on %s: it is overbooked, with %llu of %llu kb/s reserved",
			   port.name, port.reserved, port.capacity);
}

/* The part of each token cycle that @kbps takes. */
static s64 ring_ns(const struct sbvs_ring_params *params, u64 kbps)
{
	return mul_u64_u64_div_u64(min_t(u64, kbps, U32_MAX), params->cycle_us * NSEC_PER_USEC,
				   params->rate_kbps) + !!kbps;
}

static u64 ring_kbps(const struct sbvs_ring_params *params, u64 ns)
{
	return mul_u64_u64_div_u64(ns, params->rate_kbps, params->cycle_us * NSEC_PER_USEC);
}

void sbvs_bandwidth_set_queue(struct sbvs_bandwidth *bandwidth, u32 mean, u32 peak, u32 burst_us)
{
	struct sbvs_selector selector = { SBVS_MATCH_SOCKET, (unsigned long)bandwidth->sk };
	struct sbvs_node *node = bandwidth->device.node;
	struct sbvs_ring_params params;

	if (!node)
		return;
	params = sbvs_node_params(node);
	sbvs_ring_share_set(&bandwidth->ring->share, node, &bandwidth->ring->spare, selector,
			    ring_ns(&params, mean ?: 1),
			    sbvs_flow_limit_ns(&params, ring_ns(&params, peak), burst_us,
					       SBVS_MAX_DATAGRAM + bandwidth->framing));
}

int sbvs_bandwidth_ask(const struct sbvs_bandwidth_hold *hold, u64 wanted,
		       struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_node *node = hold->device.node;
	struct sbvs_ring_params params;

	if (!node || !grant || sbvs_node_is_retired(node))
		return 0;
	params = sbvs_node_params(node);
	return sbvs_grant_want(&grant->ring, node, ring_ns(&params, wanted) - hold->amount);
}

static u64 granted_ns(const struct sbvs_node *node, const struct sbvs_bandwidth_grant *grant)
{
	return grant && grant->ring.node == node ? grant->ring.ns : 0;
}

/* A node whose qdisc has gone limits nothing. */
static u64 ring_supply(const struct sbvs_bandwidth_hold *hold, u64 more_ns)
{
	struct sbvs_ring_params params = sbvs_node_params(hold->device.node);

	return sbvs_node_is_retired(hold->device.node) ? UNLIMITED :
							 ring_kbps(&params, hold->amount + more_ns);
}

u64 sbvs_bandwidth_held(const struct sbvs_bandwidth_hold *hold)
{
	return hold->device.node ? ring_supply(hold, 0) : hold->amount;
}

/* Streams keep what they have, even if the device has since slowed down. */
u64 sbvs_bandwidth_supply(const struct sbvs_bandwidth_hold *hold,
			  const struct sbvs_bandwidth_grant *grant)
{
	if (hold->device.node)
		return ring_supply(hold, granted_ns(hold->device.node, grant));
	return hold->amount + sbvs_device_ledger_left(hold->device.ledger);
}

void sbvs_bandwidth_resize(struct sbvs_bandwidth_hold *hold, u64 wanted,
			   struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_node *node = hold->device.node;
	s64 change;

	if (node) {
		struct sbvs_ring_params params = sbvs_node_params(node);

		change = min_t(s64, ring_ns(&params, wanted) - hold->amount,
			       granted_ns(node, grant));
		if (change)
			sbvs_grant_to_streams(change > 0 ? &grant->ring : NULL, node, change);
	} else {
		change = sbvs_device_ledger_reserve(hold->device.ledger, wanted - hold->amount);
	}
	hold->amount += change;
}

u64 sbvs_bandwidth_capacity(const struct sbvs_device *device)
{
	return device->node ? sbvs_node_params(device->node).rate_kbps :
			      sbvs_device_ledger_tightest(device->ledger).capacity;
}

int sbvs_bandwidth_refuse(const struct sbvs_bandwidth *bandwidth, u64 needed, u64 left,
			  struct sbvs_reason *reason)
{
	struct sbvs_ring_params params;

	if (!bandwidth->device.node) {
		struct sbvs_device_use port = sbvs_device_ledger_tightest(bandwidth->device.ledger);

		return sbvs_refuse(reason, -ENOSPC,
				   "not enough bandwidth on %s: it needs %llu kb/s, and %llu of %llu kb/s are left",
				   port.name, needed, left, port.capacity);
	}
	params = sbvs_node_params(bandwidth->device.node);
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough bandwidth on %s: it needs %llu us of each %u us token cycle, and %llu us are left",
			   bandwidth->name,
			   DIV_ROUND_UP_ULL(ring_ns(&params, needed), NSEC_PER_USEC),
			   params.cycle_us, div_u64(ring_ns(&params, left), NSEC_PER_USEC));
}

int sbvs_bandwidth_negotiate(sbvs_attempt_t *attempt, void *context, struct sbvs_reason *reason)
{
	struct sbvs_bandwidth_grant grant = {};
	int ret;

	do {
		ret = attempt(context, &grant, reason);
	} while (sbvs_grant_wait(&grant.ring, &ret, reason));

	sbvs_grant_release(&grant.ring);
	return ret;
}
