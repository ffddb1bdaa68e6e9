// SPDX-License-Identifier: GPL-2.0
/* Puts a datagram together from its slices' pages. Part of the send path: see playout.c. */

#include <net/sock.h>

#include "datagram.h"

/* A slice is shorter than a page, so it lies in at most two. */
#define SLICE_PARTS	2
#define MAX_PARTS	(SLICE_PARTS * SBVS_MAX_DATAGRAM_SLICES)

struct datagram {
	struct bio_vec parts[MAX_PARTS];
	u32 nr_parts;
	u32 size;
};

static void add_slice(struct datagram *datagram, const struct sbvs_block *block,
		      const struct sbvs_slice *slice)
{
	u32 offset = le32_to_cpu(slice->offset);
	u32 length = le16_to_cpu(slice->length);

	datagram->size += length;
	while (length) {
		struct bio_vec *part = &datagram->parts[datagram->nr_parts++];

		*part = sbvs_buffer_span(&block->buffer, offset, length);
		offset += part->bv_len;
		length -= part->bv_len;
	}
}

static void send(struct sbvs_playout *playout, struct sbvs_burst *burst, struct datagram *datagram)
{
	BUILD_BUG_ON(MAX_PARTS >= MAX_SKB_FRAGS);

	if (datagram->size)
		sbvs_burst_add(burst, datagram->parts, datagram->nr_parts, datagram->size,
			       playout->at_us);
	datagram->nr_parts = 0;
	datagram->size = 0;
}

static bool goes_on(const struct sbvs_playout *playout, const struct sbvs_block *block)
{
	return playout->slice < block->nr_slices &&
	       (block->slices[playout->slice].flags & SBVS_SLICE_JOINED);
}

void sbvs_send_datagram(struct sbvs_playout *playout, struct sbvs_burst *burst,
			const struct sbvs_block *block)
{
	struct datagram datagram;

	datagram.nr_parts = 0;
	datagram.size = 0;
	do {
		add_slice(&datagram, block, &block->slices[playout->slice++]);
	} while (goes_on(playout, block));
	send(playout, burst, &datagram);
}

/* Without one, a player takes the gap in the continuity counters for damage. */
static void send_gap_marker(struct sbvs_playout *playout, struct sbvs_burst *burst,
			    const struct sbvs_block *block, const struct sbvs_slice *next)
{
	struct page_frag *scratch = burst->headers;
	u8 header[SBVS_TS_HEADER];
	struct bio_vec part;

	if (le16_to_cpu(next->length) < SBVS_TS_PACKET ||
	    !skb_page_frag_refill(SBVS_TS_PACKET, scratch, GFP_ATOMIC | __GFP_NOWARN))
		return;
	part = (struct bio_vec){
		.bv_page = scratch->page,
		.bv_offset = scratch->offset,
		.bv_len = SBVS_TS_PACKET,
	};
	sbvs_buffer_read(&block->buffer, le32_to_cpu(next->offset), header, sizeof(header));
	if (!sbvs_gap_marker(sbvs_span_address(&part), header))
		return;
	scratch->offset += SBVS_TS_PACKET;

	/* Its RTP header may use the scratch page up. */
	get_page(part.bv_page);
	sbvs_burst_add(burst, &part, 1, SBVS_TS_PACKET, playout->at_us);
	put_page(part.bv_page);
}

void sbvs_send_thinned(struct sbvs_playout *playout, struct sbvs_burst *burst,
		       const struct sbvs_block *block, u32 last_classes)
{
	struct sbvs_thinner *thinner = &playout->thinner;
	struct datagram datagram = {};

	do {
		u32 index = playout->slice++;
		const struct sbvs_slice *slice = &block->slices[index];

		if (sbvs_thinner_drops(thinner, slice,
				       index == block->last_frame ? last_classes :
								    block->nr_classes)) {
			playout->stats.shed += !!(slice->flags & SBVS_SLICE_FRAME);
			continue;
		}
		if (thinner->gap && slice->importance != SBVS_CLASS_VITAL) {
			send(playout, burst, &datagram);
			send_gap_marker(playout, burst, block, slice);
			thinner->gap = false;
		}
		add_slice(&datagram, block, slice);
	} while (goes_on(playout, block));
	send(playout, burst, &datagram);
}
