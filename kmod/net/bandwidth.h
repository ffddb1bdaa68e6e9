/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A stream's part of the link that it leaves by. Admission runs under a lock
 * that must not wait for a RETHER token, so it may have to be tried again:
 *
 *	do {
 *		lock();
 *		err = sbvs_bandwidth_check(..., &advance, why) ?: admit_the_rest();
 *		if (!err)
 *			sbvs_bandwidth_set(..., &advance);
 *		unlock();
 *	} while (sbvs_bandwidth_again(&advance, &err, why));
 *
 * That lock serialises each check and set with all others.
 */
#ifndef _SBVS_NET_BANDWIDTH_H
#define _SBVS_NET_BANDWIDTH_H

#include "rether/reservation.h"

/* What a stream sends at most. */
struct sbvs_traffic {
	u64 bytes_per_s;	/* of payload */
	u32 datagrams_per_s;
	u32 burst_us;		/* the rate holds over this long, but not within it */
};

/* With neither @node nor @ledger, the link limits nothing. */
struct sbvs_bandwidth {
	struct sbvs_node *node;
	struct sbvs_ring_reservation reservation;
	struct sbvs_device_ledger *ledger;
	u64 bits_per_s;		/* in @ledger */
	const struct sock *sk;
	u32 header_size;	/* of a datagram, from IP's inwards */
	char name[IFNAMSIZ];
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

/* Releases what it holds. Never waits for the token. */
void sbvs_bandwidth_close(struct sbvs_bandwidth *bandwidth);

/* Whether @traffic may replace what it holds: 0, -ENOSPC or -EAGAIN. It changes nothing. */
int sbvs_bandwidth_check(const struct sbvs_bandwidth *bandwidth, const struct sbvs_traffic *traffic,
			 struct sbvs_grant *grant, struct sbvs_reason *reason);
void sbvs_bandwidth_set(struct sbvs_bandwidth *bandwidth, const struct sbvs_traffic *traffic,
			struct sbvs_grant *grant);

/* Without the lock. Asks the ring if the check said to; otherwise gives back what is left over. */
bool sbvs_bandwidth_again(struct sbvs_grant *grant, int *err, struct sbvs_reason *reason);

#endif /* _SBVS_NET_BANDWIDTH_H */
