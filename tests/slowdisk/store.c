// SPDX-License-Identifier: GPL-2.0
/* The disk's contents. Only pages that were written take memory. */

#include <linux/highmem.h>
#include <linux/sched.h>

#include "slowdisk.h"

static struct page *page_to_write(struct xarray *pages, pgoff_t index)
{
	struct page *page = xa_load(pages, index), *other;

	if (page)
		return page;
	page = alloc_page(GFP_NOIO | __GFP_ZERO | __GFP_NOWARN);
	if (!page)
		return NULL;
	other = xa_cmpxchg(pages, index, NULL, page, GFP_NOIO);
	if (!other)
		return page;
	__free_page(page);
	return xa_is_err(other) ? NULL : other;
}

int slowdisk_store_write(struct xarray *pages, u64 offset, const void *from, u32 bytes)
{
	struct page *page = page_to_write(pages, offset >> PAGE_SHIFT);

	if (!page)
		return -ENOMEM;
	memcpy_to_page(page, offset_in_page(offset), from, bytes);
	return 0;
}

void slowdisk_store_read(struct xarray *pages, u64 offset, void *to, u32 bytes)
{
	struct page *page = xa_load(pages, offset >> PAGE_SHIFT);

	if (page)
		memcpy_from_page(to, page, offset_in_page(offset), bytes);
	else
		memset(to, 0, bytes);
}

void slowdisk_store_free(struct xarray *pages)
{
	unsigned long index;
	struct page *page;

	xa_for_each(pages, index, page) {
		__free_page(page);
		cond_resched();
	}
	xa_destroy(pages);
}
