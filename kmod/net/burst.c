// SPDX-License-Identifier: GPL-2.0
/*
 * Gathers datagrams into as few skbs as will hold them, without copying their
 * payloads. Many streams send from one page, so a datagram's own header lies in
 * a fragment apart.
 */

#include <linux/moduleparam.h>
#include <net/sock.h>

#include "burst.h"
#include "compat.h"
#include "rtp.h"

#define HEAD_SIZE	(SKB_DATA_ALIGN(SBVS_UDP_HEADROOM + SBVS_RTP_SIZE) + \
			 SKB_DATA_ALIGN(sizeof(struct skb_shared_info)))

/* Whole cache lines, so that the next head is aligned as this one is. */
#define SCRATCH_SIZE	(HEAD_SIZE + SKB_DATA_ALIGN(MAX_SKB_FRAGS / 2 * SBVS_FRAMED_RTP_SIZE))

unsigned int sbvs_burst_datagrams = 8;
module_param_named(burst_datagrams, sbvs_burst_datagrams, uint, 0644);
MODULE_PARM_DESC(burst_datagrams, "Most that a UDP stream sends back to back (default 8; 0: any)");

void sbvs_burst_flush(struct sbvs_burst *burst)
{
	struct sbvs_sender *sender = burst->sender;
	struct sk_buff *skb = burst->skb;

	if (!skb)
		return;
	burst->skb = NULL;

	skb_len_add(skb, burst->bytes + burst->segments * sender->header_size - skb_headlen(skb));
	sender->stats.packets += burst->segments;
	sender->stats.bytes += burst->bytes;

	if (unlikely(sender->link))
		sbvs_link_send(sender->link, skb);
	else
		sender->stats.dropped += sbvs_udp_send(&sender->udp, skb, burst->segments,
						       sender->header_size + burst->segment_size);
}

/* With its head in the scratch page, which saves one of alloc_skb()'s two allocations. */
static struct sk_buff *build_empty_skb(struct page_frag *scratch)
{
	struct sk_buff *skb;

	scratch->offset = SKB_DATA_ALIGN(scratch->offset);
	if (!skb_page_frag_refill(SCRATCH_SIZE, scratch, GFP_ATOMIC | __GFP_NOWARN))
		return NULL;
	skb = build_skb(page_address(scratch->page) + scratch->offset, HEAD_SIZE);
	if (!skb)
		return NULL;
	page_ref_inc(scratch->page);
	scratch->offset += HEAD_SIZE;
	skb_reserve(skb, SBVS_UDP_HEADROOM);
	skb_shinfo(skb)->flags = SKBFL_SHARED_FRAG;
	return skb;
}

static bool start_skb(struct sbvs_burst *burst, u32 size)
{
	struct sbvs_sender *sender = burst->sender;

	if (unlikely(sender->obstacle))
		return false;
	if (unlikely(sender->link)) {
		burst->segment_size = SBVS_MAX_DATAGRAM;
		burst->segments_left = U32_MAX;
	} else {
		burst->segment_size = size;
		burst->segments_left = min_t(u32, sender->udp.max_segments, burst->quota ?: 1);
	}
	burst->segments = 0;
	burst->bytes = 0;
	burst->skb = build_empty_skb(burst->scratch);
	return burst->skb;
}

static bool fits(const struct sbvs_burst *burst, const struct sbvs_slice_desc *desc)
{
	return skb_shinfo(burst->skb)->nr_frags + desc->nr_frags < MAX_SKB_FRAGS &&
	       burst->segments_left && desc->size <= burst->segment_size;
}

/* A dropped datagram uses up its number, so the viewer can tell. */
static const struct sbvs_slice_desc *drop(struct sbvs_sender *sender,
					  const struct sbvs_slice_desc *desc)
{
	sender->rtp.seq++;
	sender->stats.packets++;
	sender->stats.bytes += desc->size;
	sender->stats.dropped++;
	return desc + desc->nr_descs;
}

static __always_inline void attach(skb_frag_t *frag, struct page *page, u32 offset, u32 length)
{
	page_ref_inc(page);
	sbvs_frag_fill(frag, page, offset, length);
}

/* With @adjoins, the first slice continues the fragment before @frag. */
static __always_inline skb_frag_t *attach_scattered(skb_frag_t *frag,
						    const struct sbvs_slice_desc *desc,
						    bool adjoins)
{
	const struct sbvs_slice_desc *end = desc + desc->nr_descs;

	for (;;) {
		u32 length = sbvs_desc_in_page(desc);

		if (adjoins)
			skb_frag_size_add(frag - 1, length);
		else
			attach(frag++, desc->page, sbvs_desc_offset(desc), length);
		if (desc->spill)
			attach(frag++, desc->spill, 0, sbvs_desc_length(desc) - length);
		if (++desc == end)
			return frag;
		adjoins = sbvs_desc_adjoins(desc);
	}
}

static bool ends_at(const skb_frag_t *frag, const struct sbvs_slice_desc *desc)
{
	return skb_frag_page(frag) == desc->page &&
	       skb_frag_off(frag) + skb_frag_size(frag) == sbvs_desc_offset(desc);
}

/* The scratch page's free end, kept apart so that it can stay in registers. */
struct headers {
	struct page *page;
	void *address;
	u32 offset;
};

static __always_inline void *attach_header(skb_frag_t *frag, struct headers *headers, u32 size)
{
	u32 offset = headers->offset;

	headers->offset += size;
	attach(frag, headers->page, offset, size);
	return headers->address + offset;
}

/*
 * Takes datagrams of one size, of which the first fits. The server spends more
 * time here than anywhere else, so there is a copy for each @header_size.
 */
static __always_inline const struct sbvs_slice_desc *
fill_skb(struct sbvs_burst *burst, const struct sbvs_slice_desc *desc, u64 start_us, s32 until_us,
	 const u32 header_size)
{
	struct page_frag *scratch = burst->scratch;
	struct headers headers = { scratch->page, page_address(scratch->page), scratch->offset };
	struct skb_shared_info *shinfo = skb_shinfo(burst->skb);
	skb_frag_t *frag = shinfo->frags + shinfo->nr_frags, *end = shinfo->frags + MAX_SKB_FRAGS;
	struct sbvs_rtp rtp = burst->sender->rtp;
	u32 size = desc->size, count = 0;
	void *header;

	/* Segmentation cuts at equal sizes, so only an skb's last datagram may be short. */
	if (header_size != SBVS_FRAMED_RTP_SIZE && unlikely(size < burst->segment_size))
		burst->segments_left = 1;

	/*
	 * A header in the skb's head saves a fragment. Not on a link, where linear means
	 * a reply.
	 */
	if (header_size == SBVS_RTP_SIZE && !burst->segments)
		header = __skb_put(burst->skb, header_size);
	else if (header_size)
		header = attach_header(frag++, &headers, header_size);

	for (;;) {
		bool adjoins = !header_size && frag != shinfo->frags && ends_at(frag - 1, desc);

		if (header_size == SBVS_FRAMED_RTP_SIZE)
			header = sbvs_rtp_frame(&rtp, header, size);
		if (header_size)
			sbvs_rtp_write(&rtp, header, start_us + sbvs_desc_due(desc));

		if (unlikely(desc->nr_frags > 1))
			frag = attach_scattered(frag, desc, adjoins);
		else if (adjoins)
			skb_frag_size_add(frag - 1, size);
		else
			attach(frag++, desc->page, sbvs_desc_offset(desc), size);
		desc += desc->nr_descs;
		count++;

		if ((s32)sbvs_desc_due(desc) > until_us || desc->size != size ||
		    (desc->slice.flags & SBVS_SLICE_ENTRY) || frag + desc->nr_frags >= end)
			break;
		if (count == burst->segments_left)
			break;
		if (header_size)
			header = attach_header(frag++, &headers, header_size);
	}

	shinfo->nr_frags = frag - shinfo->frags;
	scratch->offset = headers.offset;
	burst->sender->rtp.seq = rtp.seq;
	burst->segments += count;
	burst->segments_left -= count;
	burst->quota -= min(burst->quota, count);
	burst->bytes += count * size;
	return desc;
}

const struct sbvs_slice_desc *sbvs_burst_add(struct sbvs_burst *burst,
					     const struct sbvs_slice_desc *desc,
					     u64 start_us, s32 until_us)
{
	BUILD_BUG_ON(2 * SBVS_MAX_DATAGRAM_SLICES >= MAX_SKB_FRAGS);

	if (burst->skb && !fits(burst, desc))
		sbvs_burst_flush(burst);
	if (!burst->skb && unlikely(!start_skb(burst, desc->size)))
		return drop(burst->sender, desc);

	if (likely(burst->sender->header_size == SBVS_RTP_SIZE))
		return fill_skb(burst, desc, start_us, until_us, SBVS_RTP_SIZE);
	if (burst->sender->header_size)
		return fill_skb(burst, desc, start_us, until_us, SBVS_FRAMED_RTP_SIZE);
	return fill_skb(burst, desc, start_us, until_us, 0);
}
