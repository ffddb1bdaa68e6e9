/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Gathers datagrams into as few skbs as will hold them, without copying their
 * payloads. Many streams send from one page, so a datagram's own header lies in
 * a fragment apart. What is done for every datagram is inline here; burst.c has
 * what is done once for an skb.
 */
#ifndef _SBVS_NET_BURST_H
#define _SBVS_NET_BURST_H

#include <linux/bvec.h>

#include "compat.h"
#include "sender.h"

struct sbvs_burst {
	struct sbvs_sender *sender;
	struct page_frag *headers;	/* has room for all that @skb can take */
	void *header_page;		/* its address */
	struct sk_buff *skb;
	skb_frag_t *frag;		/* the next to fill */
	u32 frags_left;
	u32 segments;
	u32 max_segments;
	u32 segment_size;		/* without the header */
	u32 bytes;			/* likewise */
};

static inline struct sbvs_burst sbvs_burst_begin(struct sbvs_sender *sender,
						 struct page_frag *scratch)
{
	return (struct sbvs_burst){
		.sender = sender,
		.headers = sender->link ? &sender->headers : scratch,
	};
}

void sbvs_burst_flush(struct sbvs_burst *burst);

/* Flushes, and starts an skb with the header of a datagram; or counts that as dropped. */
bool sbvs_burst_renew(struct sbvs_burst *burst, u32 size, u64 stream_us);

/* @page is the head of its compound. */
static __always_inline void sbvs_burst_attach(struct sbvs_burst *burst, struct page *page,
					      u32 offset, u32 length)
{
	page_ref_inc(page);
	sbvs_frag_fill(burst->frag++, page, offset, length);
	burst->frags_left--;
}

static __always_inline void sbvs_burst_attach_header(struct sbvs_burst *burst, u32 size,
						     u64 stream_us)
{
	struct page_frag *headers = burst->headers;
	u32 header_size = burst->sender->header_size, offset = headers->offset;

	headers->offset += header_size;
	sbvs_burst_attach(burst, headers->page, offset, header_size);
	sbvs_sender_write_header(burst->sender, burst->header_page + offset, size, stream_us);
}

/* With no headers between them, neighbouring datagrams share a fragment. */
static __always_inline bool sbvs_burst_extend(struct sbvs_burst *burst, const struct bio_vec *part)
{
	skb_frag_t *last = burst->frag - 1;

	if (skb_frag_page(last) != part->bv_page ||
	    skb_frag_off(last) + skb_frag_size(last) != part->bv_offset)
		return false;
	skb_frag_size_add(last, part->bv_len);
	return true;
}

/* Adds a datagram made of @parts, fewer than MAX_SKB_FRAGS. Never sleeps; drops if it must. */
static __always_inline void sbvs_burst_add(struct sbvs_burst *burst, const struct bio_vec *parts,
					   u32 nr_parts, u32 size, u64 stream_us)
{
	u32 i = 0;

	if (unlikely(nr_parts >= burst->frags_left || burst->segments == burst->max_segments ||
		     size > burst->segment_size)) {
		if (!sbvs_burst_renew(burst, size, stream_us))
			return;
	} else if (likely(burst->sender->header_size)) {
		sbvs_burst_attach_header(burst, size, stream_us);
	} else {
		i = sbvs_burst_extend(burst, parts);
	}
	for (; i < nr_parts; i++)
		sbvs_burst_attach(burst, parts[i].bv_page, parts[i].bv_offset, parts[i].bv_len);
	burst->segments++;
	burst->bytes += size;

	/* Segmentation cuts at equal sizes, so only an skb's last datagram may be short. */
	if (unlikely(size < burst->segment_size) && !burst->sender->link)
		burst->max_segments = burst->segments;
}

#endif /* _SBVS_NET_BURST_H */
