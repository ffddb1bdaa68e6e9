/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_NET_SENDER_H
#define _SBVS_NET_SENDER_H

#include <linux/inet.h>

#include "bandwidth.h"
#include "link.h"
#include "udp.h"

/* Room for "[ADDRESS]:PORT". */
#define SBVS_DESTINATION_SIZE (INET6_ADDRSTRLEN + 8)

#define SBVS_RTP_VERSION_2	0x80
#define SBVS_RTP_MP2T		33	/* RFC 3551 */

struct sbvs_rtp_header {
	u8 version;
	u8 payload_type;
	__be16 seq;
	__be32 time;
	__be32 ssrc;
} __packed;

/* RFC 2326, 10.12 */
struct sbvs_frame_header {
	u8 dollar;
	u8 channel;
	__be16 length;
} __packed;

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

/* @sender is zeroed. May wait for the socket's lock and the RTNL lock. */
int sbvs_sender_open(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		     struct sbvs_why *why);
void sbvs_sender_close(struct sbvs_sender *sender);

/* MPEG's 90 kHz. */
static inline u32 sbvs_sender_rtp_time(const struct sbvs_sender *sender, u64 stream_us)
{
	return sender->rtp_epoch + div_u64(stream_us * 9, 100);
}

/* Numbers the next datagram, whose payload has @size bytes. */
static __always_inline void sbvs_sender_write_header(struct sbvs_sender *sender, void *at, u32 size,
						     u64 stream_us)
{
	struct sbvs_rtp_header *rtp = at;

	if (unlikely(sender->link)) {
		struct sbvs_frame_header *frame = at;

		frame->dollar = '$';
		frame->channel = sender->channel;
		frame->length = htons(sizeof(*rtp) + size);
		rtp = at + sizeof(*frame);
	}
	rtp->version = SBVS_RTP_VERSION_2;
	rtp->payload_type = SBVS_RTP_MP2T;
	rtp->seq = htons(sender->rtp_seq++);
	rtp->time = htonl(sbvs_sender_rtp_time(sender, stream_us));
	rtp->ssrc = htonl(sender->rtp_ssrc);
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
