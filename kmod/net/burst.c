// SPDX-License-Identifier: GPL-2.0

#include <net/sock.h>

#include "burst.h"
#include "uapi/sbvs_format.h"

#define GFP_BURST	(GFP_ATOMIC | __GFP_NOWARN)
#define MAX_HEADERS	(MAX_SKB_FRAGS / 2)

void sbvs_burst_flush(struct sbvs_burst *burst)
{
	struct sbvs_sender *sender = burst->sender;
	struct sk_buff *skb = burst->skb;

	if (!skb)
		return;
	burst->skb = NULL;

	skb_shinfo(skb)->nr_frags = MAX_SKB_FRAGS - burst->frags_left;
	skb_len_add(skb, burst->bytes + burst->segments * sender->header_size - skb_headlen(skb));
	burst->frags_left = 0;
	sender->stats.packets += burst->segments;
	sender->stats.bytes += burst->bytes;

	if (sender->link)
		sbvs_link_send(sender->link, skb);
	else if (!sbvs_udp_send(&sender->udp, skb, burst->segments,
				sender->header_size + burst->segment_size))
		sender->stats.dropped += burst->segments;
}

static bool start_skb(struct sbvs_burst *burst, u32 size)
{
	struct sbvs_sender *sender = burst->sender;
	u32 header_size = sender->header_size;

	burst->segment_size = sender->link ? SBVS_MAX_DATAGRAM : size;
	burst->max_segments = sender->link ? U32_MAX :
			      sbvs_udp_prepare(&sender->udp, header_size + size);
	sender->unroutable = !burst->max_segments;
	if (sender->unroutable)
		return false;
	if (header_size) {
		if (!skb_page_frag_refill(MAX_HEADERS * header_size, burst->headers, GFP_BURST))
			return false;
		burst->header_page = page_address(burst->headers->page);
	}

	burst->skb = alloc_skb(SBVS_UDP_HEADROOM + header_size, GFP_BURST);
	if (!burst->skb)
		return false;
	skb_reserve(burst->skb, SBVS_UDP_HEADROOM);
	skb_shinfo(burst->skb)->flags |= SKBFL_SHARED_FRAG;
	burst->frag = skb_shinfo(burst->skb)->frags;
	burst->frags_left = MAX_SKB_FRAGS;
	burst->segments = 0;
	burst->bytes = 0;
	return true;
}

bool sbvs_burst_renew(struct sbvs_burst *burst, u32 size, u64 stream_us)
{
	struct sbvs_sender *sender = burst->sender;

	sbvs_burst_flush(burst);
	if (unlikely(!start_skb(burst, size))) {
		/* A dropped datagram uses up its number, so the viewer can tell. */
		sender->rtp_seq++;
		sender->stats.packets++;
		sender->stats.bytes += size;
		sender->stats.dropped++;
		return false;
	}

	/* In the head it saves a fragment, but a link takes what is linear for a reply. */
	if (sender->link)
		sbvs_burst_attach_header(burst, size, stream_us);
	else if (sender->header_size)
		sbvs_sender_write_header(sender, __skb_put(burst->skb, sender->header_size), size,
					 stream_us);
	return true;
}
