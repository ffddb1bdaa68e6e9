// SPDX-License-Identifier: GPL-2.0
/* Makes datagrams of the slices that are to be sent. Part of the send path: see playout.c. */

#include <net/sock.h>

#include "thinned.h"

struct datagram {
	struct sbvs_burst *burst;
	u64 start_us;
	struct sbvs_slice_desc descs[SBVS_MAX_DATAGRAM_SLICES + 1];
};

static void add(struct datagram *datagram, const struct sbvs_slice_desc *desc)
{
	struct sbvs_slice_desc *first = datagram->descs;

	first[first->nr_descs] = (struct sbvs_slice_desc){
		.slice = desc->slice,
		.page = desc->page,
		.spill = desc->spill,
	};
	sbvs_datagram_grow(first);
}

static void send(struct datagram *datagram)
{
	struct sbvs_slice_desc *first = datagram->descs;

	if (!first->nr_descs)
		return;
	first[first->nr_descs] = SBVS_DESCS_END;
	sbvs_burst_add(datagram->burst, first, datagram->start_us, -1);
	first->nr_descs = 0;
}

/* The slice has at least @size bytes. */
static void read_start(const struct sbvs_slice_desc *desc, u8 *bytes, u32 size)
{
	u32 length = min(sbvs_desc_in_page(desc), size);

	memcpy(bytes, page_address(desc->page) + sbvs_desc_offset(desc), length);
	if (length < size)
		memcpy(bytes + length, page_address(desc->spill), size - length);
}

static bool is_leading(struct sbvs_landing *landing, const struct sbvs_slice_desc *desc)
{
	u8 packet[SBVS_TS_PACKET] = {};

	if (desc->slice.flags & SBVS_SLICE_FRAME)
		read_start(desc, packet, min_t(u32, sbvs_desc_length(desc), sizeof(packet)));
	return sbvs_landing_drops(landing, &desc->slice, packet);
}

/* Without one, a player takes the gap in the continuity counters for damage. */
static void send_gap_marker(struct datagram *datagram, const struct sbvs_slice_desc *next)
{
	struct page_frag *scratch = datagram->burst->scratch;
	struct sbvs_slice_desc marker = {
		.slice.due_us = next->slice.due_us,
		.slice.length = cpu_to_le16(SBVS_TS_PACKET),
	};
	u8 header[SBVS_TS_HEADER];

	if (sbvs_desc_length(next) < SBVS_TS_PACKET)
		return;
	/* An open skb counts on the scratch page's room for its headers. */
	sbvs_burst_flush(datagram->burst);
	if (!skb_page_frag_refill(SBVS_TS_PACKET, scratch, GFP_ATOMIC | __GFP_NOWARN))
		return;
	read_start(next, header, sizeof(header));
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
		       const struct sbvs_queued_span *queued, u32 last_classes, u32 end)
{
	struct datagram datagram = { .burst = burst, .start_us = queued->span.start_us };
	struct sbvs_thinner *thinner = &playout->thinner;
	const struct sbvs_block *block = queued->block;

	do {
		u32 index = playout->slice++;
		const struct sbvs_slice_desc *desc = &block->descs[index];

		if (sbvs_thinner_drops(thinner, &desc->slice,
				       index == block->last_frame ? last_classes :
								    block->nr_classes)) {
			playout->stats.shed += !!(desc->slice.flags & SBVS_SLICE_FRAME);
			continue;
		}
		if (!sbvs_landing_is_over(&playout->landing) &&
		    is_leading(&playout->landing, desc)) {
			thinner->gap = true;
			continue;
		}
		if (thinner->gap && desc->slice.importance != SBVS_CLASS_VITAL) {
			send(&datagram);
			send_gap_marker(&datagram, desc);
			thinner->gap = false;
		}
		add(&datagram, desc);
	} while (playout->slice < end &&
		 (block->descs[playout->slice].slice.flags & SBVS_SLICE_JOINED));
	send(&datagram);
}
