/* SPDX-License-Identifier: GPL-2.0 */
/* Reserves bandwidth on the network device that a stream leaves by. Rates are in kb/s. */
#ifndef _SBVS_NET_BANDWIDTH_H
#define _SBVS_NET_BANDWIDTH_H

#include <linux/if.h>

#include "lib/reason.h"

struct dst_entry;
struct net;
struct sock;

/* A device that limits its streams. With neither member, it limits nothing. */
struct sbvs_device {
	struct sbvs_node *node;			/* if it runs RETHER */
	struct sbvs_device_ledger *ledger;	/* if it does not, and has a speed */
};

/* One stream's way onto its device, which it keeps from being freed. */
struct sbvs_bandwidth {
	struct sbvs_device device;
	struct sbvs_ring_account *ring;		/* its queue, on a ring */
	const struct sock *sk;
	u32 framing;				/* what a datagram gains on the wire */
	char name[IFNAMSIZ];
};

/* What one array's streams have of a device, between them. It must not outlast them. */
struct sbvs_bandwidth_hold {
	struct sbvs_device device;
	u64 amount;				/* kb/s, or ns of each token cycle */
};

/* What streams have of one ordinary device. */
struct sbvs_bandwidth_use {
	int ifindex;
	char name[IFNAMSIZ];
	u32 nr_streams;
	u64 capacity;		/* bits a second */
	u64 reserved;
};

/* That of the device in @net with the lowest index from @ifindex on. False if there is none. */
bool sbvs_bandwidth_use_from(struct net *net, long ifindex, struct sbvs_bandwidth_use *use);

/* Finds out what limits @dst, which may be NULL. Takes the RTNL lock. */
int sbvs_bandwidth_open(struct sbvs_bandwidth *bandwidth, struct dst_entry *dst,
			const struct sock *sk, u32 header_size);
/* Never waits for the token. */
void sbvs_bandwidth_close(struct sbvs_bandwidth *bandwidth);
/* On a ring, gives the stream a queue that is sure of @mean, and holds @burst_us of @peak. */
void sbvs_bandwidth_set_queue(struct sbvs_bandwidth *bandwidth, u32 mean, u32 peak, u32 burst_us);

/* What a ring has granted so far, during one call of sbvs_bandwidth_negotiate(). */
struct sbvs_bandwidth_grant;

typedef int sbvs_attempt_t(void *context, struct sbvs_bandwidth_grant *grant,
			   struct sbvs_reason *reason);

/*
 * Admission runs under a lock that must not wait for a RETHER token. So it is
 * written as an @attempt, which gives up when sbvs_bandwidth_ask() returns
 * -EAGAIN. This then waits for the token, and calls it again. Returns the last
 * attempt's result, or why no token came.
 */
int sbvs_bandwidth_negotiate(sbvs_attempt_t *attempt, void *context, struct sbvs_reason *reason);

/* In these, @grant may be NULL, and then a ring gives nothing more. */

/* Returns 0 once the supply is @wanted, or as near to that as the ring allows. */
int sbvs_bandwidth_ask(const struct sbvs_bandwidth_hold *hold, u64 wanted,
		       struct sbvs_bandwidth_grant *grant);
/* What @hold has, and what it could have at once. */
u64 sbvs_bandwidth_held(const struct sbvs_bandwidth_hold *hold);
u64 sbvs_bandwidth_supply(const struct sbvs_bandwidth_hold *hold,
			  const struct sbvs_bandwidth_grant *grant);
/* Makes it @wanted, or as much of that as the supply allows. */
void sbvs_bandwidth_resize(struct sbvs_bandwidth_hold *hold, u64 wanted,
			   struct sbvs_bandwidth_grant *grant);

u64 sbvs_bandwidth_capacity(const struct sbvs_device *device);
int sbvs_bandwidth_refuse(const struct sbvs_bandwidth *bandwidth, u64 needed, u64 left,
			  struct sbvs_reason *reason);

#endif /* _SBVS_NET_BANDWIDTH_H */
