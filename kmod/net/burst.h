/* SPDX-License-Identifier: GPL-2.0 */
/* Builds the skbs that a stream sends at one tick of its pacer. */
#ifndef _SBVS_NET_BURST_H
#define _SBVS_NET_BURST_H

#include "sender.h"
#include "slice_desc.h"

/* What one stream sends in one run. None of these calls sleeps; they drop if they must. */
struct sbvs_burst {
	struct sbvs_sender *sender;
	struct page_frag *scratch;	/* has room for all the headers that @skb can take */
	struct sk_buff *skb;		/* being filled, or NULL */
	u32 quota;			/* how many more datagrams it may have */
	u32 segments;
	u32 segments_left;
	u32 segment_size;		/* without the header */
	u32 bytes;			/* likewise */
};

extern unsigned int sbvs_burst_datagrams;

/* The most datagrams that @sender sends back to back. TCP has its own limits. */
static inline u32 sbvs_burst_limit(const struct sbvs_sender *sender)
{
	return (sender->link ? 0 : READ_ONCE(sbvs_burst_datagrams)) ?: U32_MAX;
}

static inline struct sbvs_burst sbvs_burst_begin(struct sbvs_sender *sender,
						 struct page_frag *scratch)
{
	return (struct sbvs_burst){
		.sender = sender,
		.scratch = sender->link ? &sender->scratch : scratch,
		.quota = sbvs_burst_limit(sender),
	};
}

/*
 * Adds the datagram that @desc starts, and perhaps some that follow: only those
 * due by @until_us, and none from an entry point on. Their stream time counts
 * from @start_us. Returns the descriptor after the last.
 */
const struct sbvs_slice_desc *sbvs_burst_add(struct sbvs_burst *burst,
					     const struct sbvs_slice_desc *desc,
					     u64 start_us, s32 until_us);

void sbvs_burst_flush(struct sbvs_burst *burst);

#endif /* _SBVS_NET_BURST_H */
