// SPDX-License-Identifier: GPL-2.0
/*
 * Admits streams to a network device: through its ring if it runs RETHER, or
 * else against its speed. This is the only file outside rether/ that knows the
 * difference.
 */

#include <linux/moduleparam.h>
#include <linux/rtnetlink.h>
#include <net/dst.h>

#include "bandwidth.h"
#include "core/admission/tally.h"
#include "lib/alloc.h"
#include "rether/qdisc.h"
#include "rether/reservation.h"

#define UNLIMITED (U64_MAX / 2)

static unsigned int link_percent = SBVS_DEFAULT_LINK_PERCENT;
module_param(link_percent, uint, 0644);
MODULE_PARM_DESC(link_percent, "Share of a link's speed that streams may book (default 95)");

/* One stream's part in a queue of a RETHER node. */
struct sbvs_ring_account {
	struct sbvs_ring_reservation share;
	struct sbvs_flow *spare;	/* in case its socket has no queue yet */
};

struct sbvs_bandwidth_grant {
	struct sbvs_grant ring;
};

/* What streams have reserved on one ordinary device. It holds no reference to that. */
struct sbvs_device_ledger {
	struct list_head list;
	u64 net_cookie;
	int ifindex;
	u32 users;
	u64 speed;		/* when a stream last started */
	u64 reserved;
};

/* Protects the list and all that is on it. */
static DEFINE_SPINLOCK(ledgers_lock);
static LIST_HEAD(ledgers);

static struct sbvs_device_ledger *find_ledger(const struct net_device *dev)
{
	struct sbvs_device_ledger *ledger;

	list_for_each_entry(ledger, &ledgers, list) {
		if (ledger->net_cookie == dev_net(dev)->net_cookie &&
		    ledger->ifindex == dev->ifindex)
			return ledger;
	}
	return NULL;
}

bool sbvs_bandwidth_use_from(struct net *net, long ifindex, struct sbvs_bandwidth_use *use)
{
	const struct sbvs_device_ledger *ledger;
	const struct net_device *dev;
	bool found = false;

	rcu_read_lock();
	spin_lock(&ledgers_lock);
	list_for_each_entry(ledger, &ledgers, list) {
		if (ledger->net_cookie != net->net_cookie || ledger->ifindex < ifindex ||
		    (found && ledger->ifindex > use->ifindex))
			continue;
		/* Streams outlive their device. */
		dev = dev_get_by_index_rcu(net, ledger->ifindex);
		if (!dev)
			continue;
		found = true;
		use->ifindex = ledger->ifindex;
		strscpy(use->name, dev->name, sizeof(use->name));
		use->nr_streams = ledger->users;
		use->capacity = ledger->speed * 1000;
		use->reserved = ledger->reserved * 1000;
	}
	spin_unlock(&ledgers_lock);
	rcu_read_unlock();
	return found;
}

static int open_ledger(struct sbvs_bandwidth *bandwidth, struct net_device *dev)
{
	u32 mbps = sbvs_device_speed_mbps(dev);
	struct sbvs_device_ledger *spare, *ledger;

	if (!mbps)
		return 0;
	spare = kzalloc(sizeof(*spare), SBVS_GFP);
	if (!spare)
		return -ENOMEM;

	spin_lock(&ledgers_lock);
	ledger = find_ledger(dev);
	if (!ledger) {
		swap(ledger, spare);
		ledger->net_cookie = dev_net(dev)->net_cookie;
		ledger->ifindex = dev->ifindex;
		list_add(&ledger->list, &ledgers);
	}
	ledger->users++;
	ledger->speed = mbps * 1000ULL;
	spin_unlock(&ledgers_lock);

	kfree(spare);
	bandwidth->device.ledger = ledger;
	return 0;
}

static int open_ring(struct sbvs_bandwidth *bandwidth, struct net_device *dev)
{
	bandwidth->device.node = sbvs_node_get(dev);
	bandwidth->ring = kzalloc(sizeof(*bandwidth->ring), SBVS_GFP_ACCOUNT);
	if (!bandwidth->ring)
		return -ENOMEM;
	bandwidth->ring->spare = kzalloc(sizeof(*bandwidth->ring->spare), SBVS_GFP_ACCOUNT);
	return bandwidth->ring->spare ? 0 : -ENOMEM;
}

int sbvs_bandwidth_open(struct sbvs_bandwidth *bandwidth, struct dst_entry *dst,
			const struct sock *sk, u32 header_size)
{
	struct net_device *dev;
	bool registered;
	int err = 0;

	if (!dst)
		return 0;
	bandwidth->sk = sk;
	bandwidth->framing = header_size + SBVS_ETHER_FRAMING;

	rtnl_lock();
	/* A device that is no longer registered may be freed without that lock. */
	rcu_read_lock();
	dev = READ_ONCE(dst->dev);
	registered = dev->reg_state == NETREG_REGISTERED;
	rcu_read_unlock();
	if (registered) {
		strscpy(bandwidth->name, dev->name, sizeof(bandwidth->name));
		if (sbvs_is_rether(dev))
			err = open_ring(bandwidth, dev);
		else
			err = open_ledger(bandwidth, dev);
	}
	rtnl_unlock();
	return err;
}

void sbvs_bandwidth_close(struct sbvs_bandwidth *bandwidth)
{
	struct sbvs_device_ledger *ledger = bandwidth->device.ledger;
	struct sbvs_ring_account *ring = bandwidth->ring;

	if (ring) {
		sbvs_ring_share_release(&ring->share, bandwidth->device.node);
		kfree(ring->spare);
		kfree(ring);
	}
	if (bandwidth->device.node)
		sbvs_node_put(bandwidth->device.node);
	if (ledger) {
		spin_lock(&ledgers_lock);
		if (!--ledger->users) {
			list_del(&ledger->list);
			kfree(ledger);
		}
		spin_unlock(&ledgers_lock);
	}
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

static u64 left_of(const struct sbvs_device_ledger *ledger)
{
	u64 bookable = div_u64(ledger->speed * min(READ_ONCE(link_percent), 100U), 100);

	return bookable - min(bookable, ledger->reserved);
}

u64 sbvs_bandwidth_held(const struct sbvs_bandwidth_hold *hold)
{
	return hold->device.node ? ring_supply(hold, 0) : hold->amount;
}

/* Streams keep what they have, even if the device has since slowed down. */
u64 sbvs_bandwidth_supply(const struct sbvs_bandwidth_hold *hold,
			  const struct sbvs_bandwidth_grant *grant)
{
	u64 left;

	if (hold->device.node)
		return ring_supply(hold, granted_ns(hold->device.node, grant));
	spin_lock(&ledgers_lock);
	left = left_of(hold->device.ledger);
	spin_unlock(&ledgers_lock);
	return hold->amount + left;
}

void sbvs_bandwidth_resize(struct sbvs_bandwidth_hold *hold, u64 wanted,
			   struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_device_ledger *ledger = hold->device.ledger;
	struct sbvs_node *node = hold->device.node;
	s64 change;

	if (node) {
		struct sbvs_ring_params params = sbvs_node_params(node);

		change = min_t(s64, ring_ns(&params, wanted) - hold->amount,
			       granted_ns(node, grant));
		if (change)
			sbvs_grant_to_streams(change > 0 ? &grant->ring : NULL, node, change);
	} else {
		spin_lock(&ledgers_lock);
		change = min_t(s64, wanted - hold->amount, left_of(ledger));
		ledger->reserved += change;
		spin_unlock(&ledgers_lock);
	}
	hold->amount += change;
}

u64 sbvs_bandwidth_capacity(const struct sbvs_device *device)
{
	return device->node ? sbvs_node_params(device->node).rate_kbps :
			      READ_ONCE(device->ledger->speed);
}

int sbvs_bandwidth_refuse(const struct sbvs_bandwidth *bandwidth, u64 needed, u64 left,
			  struct sbvs_reason *reason)
{
	struct sbvs_ring_params params;

	if (!bandwidth->device.node)
		return sbvs_refuse(reason, -ENOSPC,
				   "not enough bandwidth on %s: it needs %llu kb/s, and %llu of %llu kb/s are left",
				   bandwidth->name, needed, left,
				   sbvs_bandwidth_capacity(&bandwidth->device));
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
