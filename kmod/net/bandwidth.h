/* SPDX-License-Identifier: GPL-2.0 */
/* Reserves a stream's bandwidth on the network device that it leaves by. */
#ifndef _SBVS_NET_BANDWIDTH_H
#define _SBVS_NET_BANDWIDTH_H

#include <linux/if.h>

#include "lib/reason.h"

struct dst_entry;
struct net;
struct sock;

/* What a stream sends at most. */
struct sbvs_traffic {
	u64 bytes_per_s;	/* of payload */
	u32 datagrams_per_s;
	u32 burst_us;		/* the rate holds over this long, but not within it */
};

/* One stream's bandwidth. With neither @ring nor @ledger, the device limits nothing. */
struct sbvs_bandwidth {
	struct sbvs_ring_account *ring;		/* if the device runs RETHER */
	struct sbvs_device_ledger *ledger;	/* if it does not, and has a speed */
	u64 bits_per_s;				/* in @ledger */
	const struct sock *sk;
	u32 header_size;			/* of a datagram, from IP's inwards */
	char name[IFNAMSIZ];
};

/* Whether the device sends only while it holds a token. */
static inline bool sbvs_bandwidth_needs_token(const struct sbvs_bandwidth *bandwidth)
{
	return bandwidth->ring;
}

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

/* Releases what it holds. Never waits for the token. */
void sbvs_bandwidth_close(struct sbvs_bandwidth *bandwidth);

/* What the network has granted so far, during one call of sbvs_bandwidth_negotiate(). */
struct sbvs_bandwidth_grant;

typedef int sbvs_attempt_t(void *context, struct sbvs_bandwidth_grant *grant,
			   struct sbvs_reason *reason);

/*
 * Admission runs under a lock that must not wait for a RETHER token. So it is
 * written as an @attempt:
 *
 *	lock();
 *	err = sbvs_bandwidth_check(..., grant, reason) ?: admit_the_rest();
 *	if (!err)
 *		sbvs_bandwidth_set(..., grant);
 *	unlock();
 *
 * When that returns the check's -EAGAIN, this waits for the token and calls it
 * again. Returns the last attempt's result, or why no token came. The attempt's
 * lock serialises each check and set with all others.
 */
int sbvs_bandwidth_negotiate(sbvs_attempt_t *attempt, void *context, struct sbvs_reason *reason);

/* Whether @traffic may replace what is reserved: 0, -ENOSPC or -EAGAIN. It reserves nothing. */
int sbvs_bandwidth_check(const struct sbvs_bandwidth *bandwidth, const struct sbvs_traffic *traffic,
			 struct sbvs_bandwidth_grant *grant, struct sbvs_reason *reason);
void sbvs_bandwidth_set(struct sbvs_bandwidth *bandwidth, const struct sbvs_traffic *traffic,
			struct sbvs_bandwidth_grant *grant);

#endif /* _SBVS_NET_BANDWIDTH_H */
