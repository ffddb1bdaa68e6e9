/* SPDX-License-Identifier: GPL-2.0 */
/* Reserves bandwidth on the network device that a stream leaves by. Rates are in kb/s. */
#ifndef _SBVS_NET_BANDWIDTH_H
#define _SBVS_NET_BANDWIDTH_H

#include <linux/if.h>

#include "lib/reason.h"

struct net;
struct sock;

/* A device that limits its streams. With neither member, it limits nothing. */
struct sbvs_device {
	struct sbvs_node *node;			/* if it runs RETHER */
	struct sbvs_device_ledger *ledger;	/* if it does not, and is not loopback */
};

/* One stream's way onto its device. */
struct sbvs_bandwidth {
	/* Its user sets these two, and they stay when it is closed. */
	const struct sock *sk;
	u32 framing;				/* what a datagram gains on the wire */

	int ifindex;				/* 0 while it is closed */
	int numa_node;				/* of the hardware, or NUMA_NO_NODE */
	struct sbvs_device device;
	struct sbvs_ring_account *ring;		/* its queue, on a ring */
	u8 halvings;				/* of the network cycle, that the device asks for */
	char name[IFNAMSIZ];
};

/* What one array's streams have of a device, between them. It must not outlast them. */
struct sbvs_bandwidth_hold {
	struct sbvs_device device;
	u64 amount;				/* kb/s, or ns of each token cycle */
};

/* Finds out what limits a device, or returns -ENODEV. It may wait for the RTNL lock. */
int sbvs_bandwidth_open(struct sbvs_bandwidth *bandwidth, struct net *net, int ifindex);
/* Never waits for the token. */
void sbvs_bandwidth_close(struct sbvs_bandwidth *bandwidth);
/* Whether it is open on the device that now has @ifindex. */
bool sbvs_bandwidth_is_on(const struct sbvs_bandwidth *bandwidth, int ifindex);
/* Refuses a newcomer if a port has slowed down to less than its streams have reserved. */
int sbvs_bandwidth_check(const struct sbvs_bandwidth *bandwidth, struct sbvs_reason *reason);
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
