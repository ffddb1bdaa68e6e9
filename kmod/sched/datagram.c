// SPDX-License-Identifier: GPL-2.0
/* Puts a datagram together from its slices' pages. Part of the send path: see playout.c. */

#include <net/sock.h>

#include "datagram.h"

/* A slice is shorter than a page, so it lies in at most two. */
#define SLICE_PARTS	2
#define MAX_PARTS	(SLICE_PARTS * SBVS_MAX_DATAGRAM_SLICES)

/* Between two looks at whether a link is full. */
#define MAX_RUN_SLICES	16

struct datagram {
	struct bio_vec parts[MAX_PARTS];
	u32 nr_parts;
	u32 size;
};

static __always_inline void add_bytes(struct datagram *datagram, const struct sbvs_block *block,
				      u32 offset, u32 length)
{
	datagram->size += length;
	do {
		struct bio_vec *part = &datagram->parts[datagram->nr_parts++];

		*part = sbvs_buffer_span(&block->buffer, offset, length);
		offset += part->bv_len;
		length -= part->bv_len;
	} while (length);
}

static noinline void send(struct sbvs_burst *burst, struct datagram *datagram, u64 stream_us)
{
	BUILD_BUG_ON(MAX_PARTS >= MAX_SKB_FRAGS);

	if (datagram->size)
		sbvs_burst_add(burst, datagram->parts, datagram->nr_parts, datagram->size,
			       stream_us);
	datagram->nr_parts = 0;
	datagram->size = 0;
}

static bool is_joined(const struct sbvs_slice *slice, const struct sbvs_slice *end)
{
	return slice != end && (slice->flags & SBVS_SLICE_JOINED);
}

/* Returns the slice after the datagram. */
static noinline const struct sbvs_slice *send_in_parts(struct sbvs_burst *burst,
						       const struct sbvs_block *block,
						       const struct sbvs_slice *slice,
						       u64 stream_us)
{
	const struct sbvs_slice *end = block->slices + block->nr_slices;
	struct datagram datagram __uninitialized;

	datagram.nr_parts = 0;
	datagram.size = 0;
	do {
		u32 offset = le32_to_cpu(slice->offset), length = 0;

		/* Those of one class lie together. */
		do {
			length += le16_to_cpu(slice++->length);
		} while (is_joined(slice, end) && slice->importance == slice[-1].importance);
		add_bytes(&datagram, block, offset, length);
	} while (is_joined(slice, end));
	send(burst, &datagram, stream_us);
	return slice;
}

void sbvs_send_datagrams(struct sbvs_playout *playout, struct sbvs_burst *burst,
			 const struct sbvs_slot *slot, s32 until_us)
{
	const struct sbvs_block *block = slot->block;
	const struct sbvs_slice *slice = block->slices + playout->slice;
	const struct sbvs_slice *end = block->slices + block->nr_slices;
	const struct sbvs_slice *stop = slice + min_t(u32, end - slice, MAX_RUN_SLICES);
	u64 start_us = slot->leg.start_us;
	struct bio_vec ahead = {};	/* contiguous memory, from @ahead_offset in the block */
	u32 ahead_offset = 0;

	do {
		u32 offset = le32_to_cpu(slice->offset), length = le16_to_cpu(slice->length);
		u64 stream_us = start_us + le32_to_cpu(slice->due_us);

		if (unlikely(is_joined(slice + 1, end))) {
			slice = send_in_parts(burst, block, slice, stream_us);
			continue;
		}
		if (unlikely(offset != ahead_offset))
			ahead = sbvs_buffer_span(&block->buffer, offset, U32_MAX);
		if (unlikely(length > ahead.bv_len)) {
			ahead_offset = 0;
			slice = send_in_parts(burst, block, slice, stream_us);
			continue;
		}
		sbvs_burst_add(burst, &(struct bio_vec){ ahead.bv_page, length, ahead.bv_offset },
			       1, length, stream_us);
		ahead.bv_offset += length;
		ahead.bv_len -= length;
		ahead_offset = offset + length;
		slice++;
	} while (slice < stop && (s32)le32_to_cpu(slice->due_us) <= until_us &&
		 !(slice->flags & SBVS_SLICE_ENTRY));
	playout->slice = slice - block->slices;
}

/* Without one, a player takes the gap in the continuity counters for damage. */
static void send_gap_marker(struct sbvs_playout *playout, struct sbvs_burst *burst,
			    const struct sbvs_block *block, const struct sbvs_slice *next)
{
	struct page_frag *scratch = burst->headers;
	u8 header[SBVS_TS_HEADER];
	struct bio_vec part;

	if (le16_to_cpu(next->length) < SBVS_TS_PACKET)
		return;
	/* An open skb counts on the scratch page's room for its headers. */
	sbvs_burst_flush(burst);
	if (!skb_page_frag_refill(SBVS_TS_PACKET, scratch, GFP_ATOMIC | __GFP_NOWARN))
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
			send(burst, &datagram, playout->at_us);
			send_gap_marker(playout, burst, block, slice);
			thinner->gap = false;
		}
		add_bytes(&datagram, block, le32_to_cpu(slice->offset), le16_to_cpu(slice->length));
	} while (is_joined(block->slices + playout->slice, block->slices + block->nr_slices));
	send(burst, &datagram, playout->at_us);
}
