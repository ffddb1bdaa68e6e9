/* SPDX-License-Identifier: GPL-2.0 */
/* A sender is a stream's destination, with its RTP state and its counters. */
#ifndef _SBVS_NET_SENDER_H
#define _SBVS_NET_SENDER_H

#include <linux/inet.h>
#include <net/sock.h>

#include "bandwidth.h"
#include "address.h"
#include "rtp.h"
#include "tcp_link.h"
#include "udp.h"

/* Room for "[ADDRESS]:PORT". */
#define SBVS_DESTINATION_SIZE (INET6_ADDRSTRLEN + 8)

struct sbvs_sender_stats {
	u64 packets;
	u64 bytes;
	u64 dropped;
};

/* A UDP flow or a TCP link. Its user serialises all calls. */
struct sbvs_sender {
	struct sbvs_link *link;
	u8 header_size;		/* what goes before each payload */
	bool clear;		/* the last review found it booked, and nothing in its way */
	bool unbooked;		/* @bandwidth is being moved, or has found no room */
	u8 obstacle;		/* enum sbvs_obstacle; with any, datagrams are dropped unsent */
	u8 halvings;		/* those of @bandwidth, for use while that is being moved */
	int ifindex;		/* of the device that its route names, or 0 */
	struct sbvs_rtp rtp;
	struct sbvs_sender_stats stats;
	struct sbvs_udp udp;

	/* For headers on a link. A stuck viewer would otherwise pin a shared page for each. */
	struct page_frag scratch;
	char destination[SBVS_DESTINATION_SIZE];
	struct sbvs_address *address;
	struct sbvs_bandwidth bandwidth;
};

/* @sender is zeroed. May wait for the socket's lock and the RTNL lock. */
int sbvs_sender_open(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		     struct sbvs_reason *reason);
/* @sender may be freed after an RCU grace period. So it may after a failure to open it. */
void sbvs_sender_close(struct sbvs_sender *sender);

/* Whether it can send as it did last time. If not, it needs a review first. Under RCU. */
static inline bool sbvs_sender_is_clear(const struct sbvs_sender *sender)
{
	if (unlikely(!sender->clear))
		return false;
	return unlikely(sender->link) ? sbvs_link_ifindex(sender->link) == sender->ifindex :
					sbvs_udp_is_unchanged(&sender->udp);
}

/*
 * Renews its route, and returns what is in the way. NO_BANDWIDTH means that it is
 * not booked on the device of @ifindex. Under RCU.
 */
enum sbvs_obstacle sbvs_sender_review(struct sbvs_sender *sender);

/* Whether some of its datagrams are still in this machine, and so may yet be dropped. */
static inline bool sbvs_sender_has_queued(const struct sbvs_sender *sender)
{
	return !sender->link && sk_wmem_alloc_get(sender->udp.socket->sk);
}

static inline u64 sbvs_sender_dropped(const struct sbvs_sender *sender)
{
	return sender->stats.dropped + atomic_long_read(&sender->udp.drops.count);
}

static inline bool sbvs_sender_full(const struct sbvs_sender *sender)
{
	return sender->link && sbvs_link_full(sender->link);
}

static inline bool sbvs_sender_broken(const struct sbvs_sender *sender)
{
	return sender->link && sbvs_link_broken(sender->link);
}

#endif /* _SBVS_NET_SENDER_H */
