// SPDX-License-Identifier: GPL-2.0
/* Allocates the pages that disks read into, and copies and checksums their contents. */

#include <linux/crc32c.h>
#include <linux/slab.h>

#include "buffer.h"

void sbvs_buffer_init(struct sbvs_buffer *buffer, u32 size)
{
	buffer->pages = NULL;
	buffer->size = size;
	mutex_init(&buffer->lock);
}

static void free_pages_of(struct page **pages, u32 count)
{
	u32 i = 0;

	while (i < count) {
		struct page *head = pages[i];

		i += compound_nr(head);
		put_page(head);
	}
	kvfree(pages);
}

/* A datagram inside a compound page is one fragment, but they are not worth waiting for. */
static struct page *alloc_run(u32 wanted, gfp_t gfp)
{
	gfp_t opportune = (gfp & ~__GFP_DIRECT_RECLAIM) | __GFP_COMP | __GFP_NOWARN;
	unsigned int order = min_t(unsigned int, ilog2(wanted), PAGE_ALLOC_COSTLY_ORDER);
	struct page *page = order ? alloc_pages(opportune, order) : NULL;

	return page ?: alloc_page(gfp);
}

static struct page **alloc_pages_for(u32 size, gfp_t gfp)
{
	u32 count = DIV_ROUND_UP(size, PAGE_SIZE), filled = 0, i;
	struct page **pages = kvmalloc_array(count, sizeof(*pages), GFP_KERNEL);

	while (pages && filled < count) {
		struct page *head = alloc_run(count - filled, gfp);

		if (!head) {
			free_pages_of(pages, filled);
			return NULL;
		}
		for (i = 0; i < compound_nr(head); i++)
			pages[filled++] = head + i;
	}
	return pages;
}

int sbvs_buffer_populate(struct sbvs_buffer *buffer, gfp_t gfp)
{
	int err;

	mutex_lock(&buffer->lock);
	if (!buffer->pages)
		buffer->pages = alloc_pages_for(buffer->size, gfp);
	err = buffer->pages ? 0 : -ENOMEM;
	mutex_unlock(&buffer->lock);
	return err;
}

void sbvs_buffer_destroy(struct sbvs_buffer *buffer)
{
	if (buffer->pages)
		free_pages_of(buffer->pages, DIV_ROUND_UP(buffer->size, PAGE_SIZE));
	mutex_destroy(&buffer->lock);
}

void sbvs_buffer_read(const struct sbvs_buffer *buffer, u32 offset, void *to, u32 length)
{
	u32 done = 0;

	while (done < length) {
		struct bio_vec bvec = sbvs_buffer_bvec(buffer, offset + done, length - done);

		memcpy(to + done, sbvs_bvec_address(&bvec), bvec.bv_len);
		done += bvec.bv_len;
	}
}

u32 sbvs_buffer_crc(const struct sbvs_buffer *buffer, u32 offset, u32 length)
{
	u32 crc = ~0, done = 0;

	while (done < length) {
		struct bio_vec bvec = sbvs_buffer_bvec(buffer, offset + done, length - done);

		crc = crc32c(crc, sbvs_bvec_address(&bvec), bvec.bv_len);
		done += bvec.bv_len;
	}
	return ~crc;
}

bool sbvs_buffer_is_zero(const struct sbvs_buffer *buffer, u32 offset, u32 length)
{
	u32 done = 0;

	while (done < length) {
		struct bio_vec bvec = sbvs_buffer_bvec(buffer, offset + done, length - done);

		if (memchr_inv(sbvs_bvec_address(&bvec), 0, bvec.bv_len))
			return false;
		done += bvec.bv_len;
	}
	return true;
}

static void xor_into(unsigned long *to, const unsigned long *from, u32 length)
{
	for (length /= sizeof(*to); length; length--)
		*to++ ^= *from++;
}

void sbvs_buffer_merge(struct sbvs_buffer *to, u32 to_offset, const struct sbvs_buffer *from,
		       u32 from_offset, u32 length, bool xor)
{
	u32 done = 0;

	while (done < length) {
		struct bio_vec target = sbvs_buffer_bvec(to, to_offset + done, length - done);
		struct bio_vec source = sbvs_buffer_bvec(from, from_offset + done, target.bv_len);

		if (xor)
			xor_into(sbvs_bvec_address(&target), sbvs_bvec_address(&source),
				 source.bv_len);
		else
			memcpy(sbvs_bvec_address(&target), sbvs_bvec_address(&source),
			       source.bv_len);
		done += source.bv_len;
		cond_resched();
	}
}

void sbvs_buffer_move(struct sbvs_buffer *to, struct sbvs_buffer *from)
{
	to->size = from->size;
	swap(to->pages, from->pages);
}

int sbvs_buffer_share(struct sbvs_buffer *to, const struct sbvs_buffer *from)
{
	u32 count = DIV_ROUND_UP(from->size, PAGE_SIZE), i;

	to->pages = kvmalloc_array(count, sizeof(*to->pages), GFP_KERNEL);
	if (!to->pages)
		return -ENOMEM;
	to->size = from->size;
	memcpy(to->pages, from->pages, count * sizeof(*to->pages));
	for (i = 0; i < count; i += compound_nr(to->pages[i]))
		get_page(to->pages[i]);
	return 0;
}
