/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Slice descriptors are a block's table in the form that the send path wants.
 * Pages are looked up and sizes added once, when the block is read, so that
 * each stream need not do it under its pacer's lock.
 */
#ifndef _SBVS_SLICE_DESC_H
#define _SBVS_SLICE_DESC_H

#include <linux/mm.h>

#include "uapi/sbvs_format.h"

/* A slice in memory. It is shorter than a page, so it lies in at most two. */
struct sbvs_slice_desc {
	struct sbvs_slice slice;	/* with its offset from the start of @page */

	/* Of the datagram that it starts, if any. */
	u16 size;
	u8 nr_descs;
	u8 nr_frags;

	struct page *page;		/* a compound's head; NULL if its class was not read */
	struct page *spill;		/* where it goes on from the end of @page, or NULL */
};

/* Ends an array of descriptors. It is joined to none, and starts no datagram. */
#define SBVS_DESCS_END ((struct sbvs_slice_desc){})

static inline u32 sbvs_desc_due(const struct sbvs_slice_desc *desc)
{
	return le32_to_cpu(desc->slice.due_us);
}

static inline u32 sbvs_desc_offset(const struct sbvs_slice_desc *desc)
{
	return le32_to_cpu(desc->slice.offset);
}

static inline u32 sbvs_desc_length(const struct sbvs_slice_desc *desc)
{
	return le16_to_cpu(desc->slice.length);
}

/* How much of it lies before its spill. */
static inline u32 sbvs_desc_in_page(const struct sbvs_slice_desc *desc)
{
	return desc->spill ? page_size(desc->page) - sbvs_desc_offset(desc) :
			     sbvs_desc_length(desc);
}

/* Whether @desc can share a fragment with the one before it in its array. */
static inline bool sbvs_desc_adjoins(const struct sbvs_slice_desc *desc)
{
	return desc->page == desc[-1].page &&
	       sbvs_desc_offset(desc) == sbvs_desc_offset(desc - 1) + sbvs_desc_length(desc - 1);
}

/* Adds the next descriptor to the datagram that @first starts, which may still be empty. */
static inline void sbvs_datagram_grow(struct sbvs_slice_desc *first)
{
	const struct sbvs_slice_desc *desc = first + first->nr_descs++;

	first->size += sbvs_desc_length(desc);
	first->nr_frags += (desc == first || !sbvs_desc_adjoins(desc)) + !!desc->spill;
}

#endif /* _SBVS_SLICE_DESC_H */
