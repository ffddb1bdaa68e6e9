// SPDX-License-Identifier: GPL-2.0
/* Makes datagrams of what is left after shedding. Part of the send path: see playout.c. */

#include <net/sock.h>

#include "thinned.h"

struct datagram {
	struct sbvs_burst *burst;
	u64 start_us;
	struct sbvs_part parts[SBVS_MAX_DATAGRAM_SLICES + 1];
};

static void add(struct datagram *datagram, const struct sbvs_part *part)
{
	struct sbvs_part *first = datagram->parts;

	first[first->nr_parts] = (struct sbvs_part){
		.slice = part->slice,
		.page = part->page,
		.spill = part->spill,
	};
	sbvs_datagram_grow(first);
}

static void send(struct datagram *datagram)
{
	struct sbvs_part *first = datagram->parts;

	if (!first->nr_parts)
		return;
	first[first->nr_parts] = SBVS_PARTS_END;
	sbvs_burst_add(datagram->burst, first, datagram->start_us, -1);
	first->nr_parts = 0;
}

static void read_ts_header(const struct sbvs_part *part, u8 *header)
{
	u32 length = min_t(u32, sbvs_part_in_page(part), SBVS_TS_HEADER);

	memcpy(header, page_address(part->page) + sbvs_part_offset(part), length);
	if (length < SBVS_TS_HEADER)
		memcpy(header + length, page_address(part->spill), SBVS_TS_HEADER - length);
}

/* Without one, a player takes the gap in the continuity counters for damage. */
static void send_gap_marker(struct datagram *datagram, const struct sbvs_part *next)
{
	struct page_frag *scratch = datagram->burst->scratch;
	struct sbvs_part marker = {
		.slice.due_us = next->slice.due_us,
		.slice.length = cpu_to_le16(SBVS_TS_PACKET),
	};
	u8 header[SBVS_TS_HEADER];

	if (sbvs_part_length(next) < SBVS_TS_PACKET)
		return;
	/* An open skb counts on the scratch page's room for its headers. */
	sbvs_burst_flush(datagram->burst);
	if (!skb_page_frag_refill(SBVS_TS_PACKET, scratch, GFP_ATOMIC | __GFP_NOWARN))
		return;
	read_ts_header(next, header);
	if (!sbvs_gap_marker(page_address(scratch->page) + scratch->offset, header))
		return;
	marker.page = scratch->page;
	marker.slice.offset = cpu_to_le32(scratch->offset);
	scratch->offset += SBVS_TS_PACKET;

	/* Its skb may use the scratch page up. */
	get_page(marker.page);
	add(datagram, &marker);
	send(datagram);
	put_page(marker.page);
}

void sbvs_send_thinned(struct sbvs_playout *playout, struct sbvs_burst *burst,
		       const struct sbvs_slot *slot, u32 last_classes)
{
	struct datagram datagram = { .burst = burst, .start_us = slot->span.start_us };
	struct sbvs_thinner *thinner = &playout->thinner;
	const struct sbvs_block *block = slot->block;

	do {
		u32 index = playout->slice++;
		const struct sbvs_part *part = &block->parts[index];

		if (sbvs_thinner_drops(thinner, &part->slice,
				       index == block->last_frame ? last_classes :
								    block->nr_classes)) {
			playout->stats.shed += !!(part->slice.flags & SBVS_SLICE_FRAME);
			continue;
		}
		if (thinner->gap && part->slice.importance != SBVS_CLASS_VITAL) {
			send(&datagram);
			send_gap_marker(&datagram, part);
			thinner->gap = false;
		}
		add(&datagram, part);
	} while (block->parts[playout->slice].slice.flags & SBVS_SLICE_JOINED);
	send(&datagram);
}
