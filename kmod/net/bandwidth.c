// SPDX-License-Identifier: GPL-2.0
/*
 * Admits streams to a network device: through its ring if it runs RETHER, or
 * else against its speed. This is the only file outside rether/ that knows the
 * difference.
 */

#include <linux/rtnetlink.h>
#include <linux/slab.h>
#include <net/dst.h>

#include "bandwidth.h"
#include "rether/qdisc.h"
#include "rether/reservation.h"

/* What one stream has of a RETHER ring. It holds a reference to the node. */
struct sbvs_ring_account {
	struct sbvs_node *node;
	struct sbvs_ring_reservation reservation;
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
	u64 speed;		/* bits a second, when a stream last started */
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
		use->capacity = ledger->speed;
		use->reserved = ledger->reserved;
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
	spare = kzalloc(sizeof(*spare), GFP_KERNEL);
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
	ledger->speed = mbps * 1000000ULL;
	spin_unlock(&ledgers_lock);

	kfree(spare);
	bandwidth->ledger = ledger;
	return 0;
}

static int open_ring(struct sbvs_bandwidth *bandwidth, struct net_device *dev)
{
	bandwidth->ring = kzalloc(sizeof(*bandwidth->ring), GFP_KERNEL_ACCOUNT);
	if (!bandwidth->ring)
		return -ENOMEM;
	bandwidth->ring->node = sbvs_node_get(dev);
	return 0;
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
	bandwidth->header_size = header_size;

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
	struct sbvs_device_ledger *ledger = bandwidth->ledger;
	struct sbvs_ring_account *ring = bandwidth->ring;

	if (ring) {
		sbvs_ring_reservation_release(&ring->reservation, ring->node);
		sbvs_node_put(ring->node);
		kfree(ring);
	} else if (ledger) {
		spin_lock(&ledgers_lock);
		ledger->reserved -= bandwidth->bits_per_s;
		if (!--ledger->users) {
			list_del(&ledger->list);
			kfree(ledger);
		}
		spin_unlock(&ledgers_lock);
	}
}

static struct sbvs_packet_rate rate_of(const struct sbvs_bandwidth *bandwidth,
				       const struct sbvs_traffic *traffic)
{
	u32 datagrams = traffic->datagrams_per_s ?: 1;

	return (struct sbvs_packet_rate){
		.packets_per_s = datagrams,
		.packet_size = DIV_ROUND_UP_ULL(traffic->bytes_per_s, datagrams) +
			       bandwidth->header_size,
		.burst_us = traffic->burst_us,
	};
}

static u64 wire_bits_per_s(const struct sbvs_packet_rate *rate)
{
	return (u64)rate->packets_per_s * (rate->packet_size + SBVS_ETHER_FRAMING) * BITS_PER_BYTE;
}

int sbvs_bandwidth_check(const struct sbvs_bandwidth *bandwidth, const struct sbvs_traffic *traffic,
			 struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason)
{
	struct sbvs_packet_rate rate = rate_of(bandwidth, traffic);
	u64 needed = wire_bits_per_s(&rate), speed, left;
	struct sbvs_ring_account *ring = bandwidth->ring;

	reason->lacking = SBVS_RESOURCE_NETWORK;
	if (ring)
		return sbvs_grant_check(&grant->ring, ring->node, &ring->reservation, &rate,
					bandwidth->name, reason);
	if (!bandwidth->ledger)
		return 0;

	spin_lock(&ledgers_lock);
	speed = bandwidth->ledger->speed;
	left = speed - min(speed, bandwidth->ledger->reserved - bandwidth->bits_per_s);
	spin_unlock(&ledgers_lock);

	/* A stream keeps what it has, even if the device has since slowed down. */
	if (needed <= max(left, bandwidth->bits_per_s))
		return 0;
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough bandwidth on %s: it needs %llu kb/s, and %llu of %llu kb/s are left",
			   bandwidth->name, DIV_ROUND_UP_ULL(needed, 1000), div_u64(left, 1000),
			   div_u64(speed, 1000));
}

void sbvs_bandwidth_set(struct sbvs_bandwidth *bandwidth, const struct sbvs_traffic *traffic,
			struct sbvs_bandwidth_grant *grant)
{
	struct sbvs_selector selector = { SBVS_MATCH_SOCKET, (unsigned long)bandwidth->sk };
	struct sbvs_packet_rate rate = rate_of(bandwidth, traffic);

	if (bandwidth->ring) {
		sbvs_ring_reservation_set(&bandwidth->ring->reservation, &grant->ring, selector,
					  &rate);
	} else if (bandwidth->ledger) {
		spin_lock(&ledgers_lock);
		bandwidth->ledger->reserved += wire_bits_per_s(&rate) - bandwidth->bits_per_s;
		spin_unlock(&ledgers_lock);
		bandwidth->bits_per_s = wire_bits_per_s(&rate);
	}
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
