/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A block's table as the send path wants it. Whatever can be looked up or added
 * up is, once, when the block is read: not by each stream under its pacer's lock.
 */
#ifndef _SBVS_SLICE_DESC_H
#define _SBVS_SLICE_DESC_H

#include <linux/mm.h>

#include "uapi/sbvs_format.h"

/* A slice in memory. It is shorter than a page, so it lies in at most two. */
struct sbvs_part {
	struct sbvs_slice slice;	/* with its offset from the start of @page */

	/* Of the datagram that it starts, if any. */
	u16 size;
	u8 nr_parts;
	u8 nr_frags;

	struct page *page;		/* a compound's head; NULL if its class was not read */
	struct page *spill;		/* where it goes on from the end of @page, or NULL */
};

/* Follows the last of an array of parts. It is joined to none, and starts no datagram. */
#define SBVS_PARTS_END ((struct sbvs_part){})

static inline u32 sbvs_part_due(const struct sbvs_part *part)
{
	return le32_to_cpu(part->slice.due_us);
}

static inline u32 sbvs_part_offset(const struct sbvs_part *part)
{
	return le32_to_cpu(part->slice.offset);
}

static inline u32 sbvs_part_length(const struct sbvs_part *part)
{
	return le16_to_cpu(part->slice.length);
}

/* How much of it lies before its spill. */
static inline u32 sbvs_part_in_page(const struct sbvs_part *part)
{
	return part->spill ? page_size(part->page) - sbvs_part_offset(part) :
			     sbvs_part_length(part);
}

/* Whether @part can share a fragment with the one before it in its array. */
static inline bool sbvs_part_adjoins(const struct sbvs_part *part)
{
	return part->page == part[-1].page &&
	       sbvs_part_offset(part) == sbvs_part_offset(part - 1) + sbvs_part_length(part - 1);
}

/* Counts the part after those that @first's datagram has so far, which may be none. */
static inline void sbvs_datagram_grow(struct sbvs_part *first)
{
	const struct sbvs_part *part = first + first->nr_parts++;

	first->size += sbvs_part_length(part);
	first->nr_frags += (part == first || !sbvs_part_adjoins(part)) + !!part->spill;
}

#endif /* _SBVS_SLICE_DESC_H */
