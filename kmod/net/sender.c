// SPDX-License-Identifier: GPL-2.0
/*
 * Turns payload pages into skbs without copying them. Many streams send from
 * one page, so a datagram's own header lies in a fragment apart.
 */

#include <linux/file.h>
#include <linux/random.h>
#include <net/sock.h>

#include "sender.h"

#define RTP_VERSION_2	0x80
#define RTP_MP2T	33	/* RFC 3551 */
#define TCP_HEADERS	72	/* with IPv6's, and timestamps */

struct rtp_header {
	u8 version;
	u8 payload_type;
	__be16 seq;
	__be32 time;
	__be32 ssrc;
} __packed;

/* RFC 2326, 10.12 */
struct frame_header {
	u8 dollar;
	u8 channel;
	__be16 length;
} __packed;

static void describe(struct sbvs_sender *sender, struct socket *socket)
{
	struct sockaddr_storage peer;

	if (kernel_getpeername(socket, (struct sockaddr *)&peer) > 0)
		snprintf(sender->destination, sizeof(sender->destination), "%pISpc", &peer);
}

static int open_link(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		     struct sbvs_why *why)
{
	if (!(args->flags & SBVS_STREAM_RTP) || !(args->flags & SBVS_STREAM_TIED)) {
		sbvs_link_put(sender->link);
		return sbvs_refuse(why, -EINVAL, "a stream on a link must be RTP and tied");
	}
	sender->header_size += sizeof(struct frame_header);
	sender->channel = args->channel;
	describe(sender, sbvs_link_socket(sender->link));
	return 0;
}

static int open_socket(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		       struct sbvs_why *why)
{
	struct file *file = fget(args->fd);
	struct socket *socket;
	int err;

	if (!file)
		return sbvs_refuse(why, -EBADF, "descriptor %d is not open", args->fd);

	sender->header_size = args->flags & SBVS_STREAM_RTP ? sizeof(struct rtp_header) : 0;
	sender->rtp_ssrc = get_random_u32() ?: 1;
	sender->rtp_epoch = get_random_u32();
	/* VLC drops a first packet numbered 0. */
	sender->rtp_seq = get_random_u16() ?: 1;

	sender->link = sbvs_link_get(file);
	if (sender->link) {
		fput(file);
		return open_link(sender, args, why);
	}

	socket = sock_from_file(file);
	err = socket ? sbvs_udp_open(&sender->udp, socket, why) :
		       sbvs_refuse(why, -ENOTSOCK, "the destination is not a socket or a link");
	if (err)
		fput(file);
	else
		describe(sender, socket);
	return err;
}

static int open_bandwidth(struct sbvs_sender *sender)
{
	struct sbvs_udp *udp = &sender->udp;
	struct dst_entry *dst;
	struct sock *sk;
	int err;

	if (!sender->link) {
		sbvs_udp_prepare(udp, 0);
		return sbvs_bandwidth_open(&sender->bandwidth, udp->dst, udp->socket->sk,
					   udp->family->header_size + sizeof(struct udphdr) +
					   sender->header_size);
	}
	sk = sbvs_link_socket(sender->link)->sk;
	dst = sk_dst_get(sk);
	err = sbvs_bandwidth_open(&sender->bandwidth, dst, sk, TCP_HEADERS + sender->header_size);
	dst_release(dst);
	return err;
}

int sbvs_sender_open(struct sbvs_sender *sender, const struct sbvs_stream_args *args,
		     struct sbvs_why *why)
{
	int err = open_socket(sender, args, why);

	if (err)
		return err;
	err = open_bandwidth(sender);
	if (err)
		sbvs_sender_close(sender);
	return err;
}

void sbvs_sender_close(struct sbvs_sender *sender)
{
	sbvs_bandwidth_close(&sender->bandwidth);
	if (sender->headers.page)
		put_page(sender->headers.page);
	if (sender->link)
		sbvs_link_put(sender->link);
	else
		sbvs_udp_close(&sender->udp);
}

/* MPEG's 90 kHz. */
u32 sbvs_sender_rtp_time(const struct sbvs_sender *sender, u64 stream_us)
{
	return sender->rtp_epoch + div_u64(stream_us * 9, 100);
}

void sbvs_burst_flush(struct sbvs_burst *burst)
{
	struct sbvs_sender *sender = burst->sender;
	struct sk_buff *skb = burst->skb;

	if (!skb)
		return;
	burst->skb = NULL;

	if (sender->link)
		sbvs_link_send(sender->link, skb);
	else if (!sbvs_udp_send(&sender->udp, skb, burst->segments, burst->segment_size))
		sender->stats.dropped += burst->segments;
}

static bool start_skb(struct sbvs_burst *burst, u32 size)
{
	struct sbvs_sender *sender = burst->sender;

	burst->max_segments = sender->link ? U32_MAX : sbvs_udp_prepare(&sender->udp, size);
	sender->unroutable = !burst->max_segments;
	if (sender->unroutable)
		return false;

	burst->skb = alloc_skb(SBVS_UDP_HEADROOM, GFP_ATOMIC | __GFP_NOWARN);
	if (!burst->skb)
		return false;
	skb_reserve(burst->skb, SBVS_UDP_HEADROOM);
	skb_shinfo(burst->skb)->flags |= SKBFL_SHARED_FRAG;
	burst->segments = 0;
	burst->segment_size = size;
	return true;
}

/* Segmentation cuts at equal sizes, so only an skb's last datagram may be short. */
static bool fits(const struct sbvs_burst *burst, u32 nr_parts, u32 size)
{
	const struct sk_buff *skb = burst->skb;

	if (skb_shinfo(skb)->nr_frags + !!burst->sender->header_size + nr_parts > MAX_SKB_FRAGS)
		return false;
	return burst->sender->link ||
	       (burst->segments < burst->max_segments && size <= burst->segment_size &&
		skb->len == burst->segments * burst->segment_size);
}

static void attach(struct sk_buff *skb, struct page *page, u32 offset, u32 length)
{
	int count = skb_shinfo(skb)->nr_frags;

	if (skb_can_coalesce(skb, count, page, offset)) {
		skb_frag_size_add(&skb_shinfo(skb)->frags[count - 1], length);
		return;
	}
	get_page(page);
	skb_fill_page_desc(skb, count, page, offset, length);
}

static void attach_header(struct sbvs_burst *burst, u32 payload_size, u64 stream_us)
{
	const struct sbvs_sender *sender = burst->sender;
	struct page_frag *headers = burst->headers;
	void *at = page_address(headers->page) + headers->offset;

	if (sender->link) {
		*(struct frame_header *)at = (struct frame_header){
			.dollar = '$',
			.channel = sender->channel,
			.length = htons(sizeof(struct rtp_header) + payload_size),
		};
		at += sizeof(struct frame_header);
	}
	*(struct rtp_header *)at = (struct rtp_header){
		.version = RTP_VERSION_2,
		.payload_type = RTP_MP2T,
		.seq = htons(sender->rtp_seq),
		.time = htonl(sbvs_sender_rtp_time(sender, stream_us)),
		.ssrc = htonl(sender->rtp_ssrc),
	};
	attach(burst->skb, headers->page, headers->offset, sender->header_size);
	headers->offset += sender->header_size;
}

static bool make_room(struct sbvs_burst *burst, u32 nr_parts, u32 size)
{
	u32 header_size = burst->sender->header_size;

	if (burst->skb && !fits(burst, nr_parts, size))
		sbvs_burst_flush(burst);
	if (header_size &&
	    !skb_page_frag_refill(header_size, burst->headers, GFP_ATOMIC | __GFP_NOWARN))
		return false;
	return burst->skb || start_skb(burst, size);
}

void sbvs_burst_add(struct sbvs_burst *burst, const struct bio_vec *parts, u32 nr_parts, u32 size,
		    u64 stream_us)
{
	struct sbvs_sender *sender = burst->sender;
	u32 i;

	if (likely(make_room(burst, nr_parts, sender->header_size + size))) {
		if (sender->header_size)
			attach_header(burst, size, stream_us);
		for (i = 0; i < nr_parts; i++)
			attach(burst->skb, parts[i].bv_page, parts[i].bv_offset, parts[i].bv_len);
		skb_len_add(burst->skb, sender->header_size + size);
		burst->segments++;
	} else {
		sender->stats.dropped++;
	}

	/* A dropped datagram uses up its number, so the viewer can tell. */
	sender->rtp_seq++;
	sender->stats.packets++;
	sender->stats.bytes += size;
}
