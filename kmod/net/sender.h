/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_NET_SENDER_H
#define _SBVS_NET_SENDER_H

#include <linux/bvec.h>
#include <linux/inet.h>

#include "bandwidth.h"
#include "link.h"
#include "udp.h"

/* Room for "[ADDRESS]:PORT". */
#define SBVS_DESTINATION_SIZE (INET6_ADDRSTRLEN + 8)

struct sbvs_sender_stats {
	u64 packets;
	u64 bytes;
	u64 dropped;
};

/* One stream's way out: a UDP flow or a link. Its user serialises all calls. */
struct sbvs_sender {
	struct sbvs_link *link;
	u8 header_size;		/* what goes before each payload */
	u8 channel;
	bool unroutable;
	u16 rtp_seq;
	u32 rtp_ssrc;
	u32 rtp_epoch;
	struct sbvs_sender_stats stats;
	struct sbvs_udp udp;

	/* On a link, where a stuck viewer would pin a shared page for every header. */
	struct page_frag headers;
	char destination[SBVS_DESTINATION_SIZE];
	struct sbvs_bandwidth bandwidth;
};

/* Gathers datagrams into as few skbs as will hold them. */
struct sbvs_burst {
	struct sbvs_sender *sender;
	struct page_frag *headers;
	struct sk_buff *skb;
	u32 segments;
	u32 max_segments;
	u32 segment_size;
};

/* @sender is zeroed. May wait for the socket's lock and the RTNL lock. */
int sbvs_sender_open(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		     struct sbvs_why *why);
void sbvs_sender_close(struct sbvs_sender *sender);

u32 sbvs_sender_rtp_time(const struct sbvs_sender *sender, u64 stream_us);

static inline bool sbvs_sender_full(const struct sbvs_sender *sender)
{
	return sender->link && sbvs_link_full(sender->link);
}

static inline bool sbvs_sender_broken(const struct sbvs_sender *sender)
{
	return sender->link && sbvs_link_broken(sender->link);
}

static inline struct sbvs_burst sbvs_burst_begin(struct sbvs_sender *sender,
						 struct page_frag *scratch)
{
	return (struct sbvs_burst){
		.sender = sender,
		.headers = sender->link ? &sender->headers : scratch,
	};
}

/* Adds a datagram made of @parts, fewer than MAX_SKB_FRAGS. Never sleeps; drops if it must. */
void sbvs_burst_add(struct sbvs_burst *burst, const struct bio_vec *parts, u32 nr_parts, u32 size,
		    u64 stream_us);
void sbvs_burst_flush(struct sbvs_burst *burst);

#endif /* _SBVS_NET_SENDER_H */
