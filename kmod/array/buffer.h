/* SPDX-License-Identifier: GPL-2.0 */
/* A buffer is the pages that a job reads into or writes from. */
#ifndef _SBVS_ARRAY_BUFFER_H
#define _SBVS_ARRAY_BUFFER_H

#include <linux/bvec.h>
#include <linux/mm.h>

/*
 * Pages for one transfer. Packets take references of their own, so a page may
 * outlive its buffer, and is not written again for as long as they have it.
 */
struct sbvs_buffer {
	struct page **pages;	/* one for each PAGE_SIZE, most of them parts of compound pages */
	u32 size;
	u32 nr_pages;		/* enough for the @size that it was populated with */
	bool shared;		/* they are another buffer's, which returns them to the pool */
};

/* Takes pages from the pool for its @size. The rest of it is zeroed. */
int sbvs_buffer_populate(struct sbvs_buffer *buffer);
void sbvs_buffer_destroy(struct sbvs_buffer *buffer);

/* The contiguous memory at @offset, at most @length of it. */
static inline struct bio_vec sbvs_buffer_bvec(const struct sbvs_buffer *buffer, u32 offset,
					      u32 length)
{
	struct page *page = buffer->pages[offset >> PAGE_SHIFT];
	struct page *head = compound_head(page);
	u32 start = (page - head) * PAGE_SIZE + offset_in_page(offset);

	return (struct bio_vec){
		.bv_page = head,
		.bv_offset = start,
		.bv_len = min_t(u32, length, page_size(head) - start),
	};
}

static inline void *sbvs_bvec_address(const struct bio_vec *bvec)
{
	return page_address(bvec->bv_page) + bvec->bv_offset;
}

void sbvs_buffer_clear(struct sbvs_buffer *buffer);
void sbvs_buffer_read(const struct sbvs_buffer *buffer, u32 offset, void *to, u32 length);
bool sbvs_buffer_is_zero(const struct sbvs_buffer *buffer, u32 offset, u32 length);
u32 sbvs_buffer_crc(const struct sbvs_buffer *buffer, u32 offset, u32 length);

/* Copies, or with @xor adds in. Offsets and @length keep to SBVS_ALIGN. */
void sbvs_buffer_merge(struct sbvs_buffer *to, u32 to_offset, const struct sbvs_buffer *from,
		       u32 from_offset, u32 length, bool xor);

/* These give @from's pages to @to, which has none. */
void sbvs_buffer_move(struct sbvs_buffer *to, struct sbvs_buffer *from);
int sbvs_buffer_share(struct sbvs_buffer *to, const struct sbvs_buffer *from);

#endif /* _SBVS_ARRAY_BUFFER_H */
