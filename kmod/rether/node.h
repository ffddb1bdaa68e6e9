/* SPDX-License-Identifier: GPL-2.0 */
/* A node is one network device that takes part in RETHER. */
#ifndef _SBVS_RETHER_NODE_H
#define _SBVS_RETHER_NODE_H

#include <linux/kfifo.h>
#include <linux/netdevice.h>
#include <linux/siphash.h>

#include "core/rether/ring.h"
#include "lib/histogram.h"
#include "lib/reason.h"
#include "queue.h"

struct sbvs_node_event {
	enum sbvs_rether_event type;
	u64 address;
};

/*
 * A node's qdisc makes it, but streams' reservations may keep it after that has
 * gone.
 *
 * Lock order: @rules_lock, @request_lock, the qdisc's root lock, @lock. The
 * first two are held while waiting for the token, so never under an array's
 * lock or the RTNL lock.
 */
struct sbvs_node {
	/* Protects all below that has no lock of its own. */
	spinlock_t lock;
	struct Qdisc *qdisc;		/* NULL once it has been removed */
	struct sbvs_ring ring;
	struct sbvs_queue queue;
	struct sbvs_frame frame;	/* too large for the stack */
	siphash_key_t key;
	bool warned;			/* that it has no key */
	u64 malformed;
	u64 wrong_key;
	u32 nr_streams;
	s64 streams_ns;
	s64 cycle_seen;			/* the ring's, when it was last looked at */
	struct sbvs_histogram rotations;
	DECLARE_KFIFO(events, struct sbvs_node_event, 128);

	/* Held from a request to its answer, since the ring takes one at a time. */
	struct mutex request_lock;
	wait_queue_head_t answered;

	/* Protects @rules. */
	struct mutex rules_lock;
	struct xarray rules;

	struct kref kref;
	void (*release)(struct kref *kref);
	struct net_device *dev;		/* valid while there is a @qdisc */
	struct packet_type listener;
	struct work_struct send_events;
};

void sbvs_node_put(struct sbvs_node *node);

/* These two take the node's lock. */
struct sbvs_ring_params sbvs_node_params(struct sbvs_node *node);
bool sbvs_node_is_retired(struct sbvs_node *node);

/* Has the qdisc look at the ring again. Under the node's lock. */
void sbvs_node_kick(struct sbvs_node *node);

/* After a change to the device's carrier, MTU or address. Under the RTNL lock. */
void sbvs_node_follow_device(struct sbvs_node *node);

/* Logs that it has no key, if it has none and has not said so. Takes the node's lock. */
void sbvs_node_warn_of_no_key(struct sbvs_node *node);

/* Zeroes in @params, and a NULL @key, leave those as they are. */
int sbvs_node_configure(struct sbvs_node *node, struct sbvs_ring_params params, const u8 *key,
			struct sbvs_reason *reason);

/* 0 if the device does not say. Under the RTNL lock. */
u32 sbvs_device_speed_mbps(struct net_device *dev);

#endif /* _SBVS_RETHER_NODE_H */
