// SPDX-License-Identifier: GPL-2.0
/* Gathers the pages that disks read into, and copies and checksums their contents. */

#include <linux/crc32c.h>

#include "buffer.h"
#include "lib/alloc.h"
#include "pool.h"

void sbvs_buffer_destroy(struct sbvs_buffer *buffer)
{
	u32 i = 0;

	while (i < buffer->nr_pages) {
		struct page *head = buffer->pages[i];

		i += compound_nr(head);
		if (buffer->shared)
			put_page(head);
		else
			sbvs_pool_put(head);
	}
	kvfree(buffer->pages);
	*buffer = (struct sbvs_buffer){};
}

int sbvs_buffer_populate(struct sbvs_buffer *buffer)
{
	u32 count = DIV_ROUND_UP(buffer->size, PAGE_SIZE), i;

	buffer->pages = sbvs_alloc_record(count * sizeof(*buffer->pages), 0);
	if (!buffer->pages)
		return -ENOMEM;
	while (buffer->nr_pages < count) {
		struct page *head = sbvs_pool_take(count - buffer->nr_pages);

		if (!head)
			return -ENOMEM;
		for (i = 0; i < compound_nr(head); i++)
			buffer->pages[buffer->nr_pages++] = head + i;
	}
	return 0;
}

void sbvs_buffer_clear(struct sbvs_buffer *buffer)
{
	u32 i;

	for (i = 0; i < buffer->nr_pages; i++) {
		clear_page(page_address(buffer->pages[i]));
		cond_resched();
	}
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
	*to = *from;
	from->pages = NULL;
	from->nr_pages = 0;
}

int sbvs_buffer_share(struct sbvs_buffer *to, const struct sbvs_buffer *from)
{
	struct page **pages = sbvs_alloc_record(from->nr_pages * sizeof(*pages), 0);
	u32 i;

	if (!pages)
		return -ENOMEM;
	memcpy(pages, from->pages, from->nr_pages * sizeof(*pages));
	for (i = 0; i < from->nr_pages; i += compound_nr(pages[i]))
		get_page(pages[i]);
	*to = (struct sbvs_buffer){ pages, from->size, from->nr_pages, true };
	return 0;
}
