// SPDX-License-Identifier: GPL-2.0
/*
 * Recycles pages, so that a sweep never depends on the kernel's allocator.
 *
 * Most come in compound pages, since a datagram inside one is a single fragment.
 * The longest unused is taken first. One that a packet still refers to even then
 * is left to that packet, and a worker replaces it.
 */

#include <linux/mm.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "lib/alloc.h"
#include "pool.h"

#define CHUNK_ORDER	PAGE_ALLOC_COSTLY_ORDER
#define CHUNK_PAGES	BIT(CHUNK_ORDER)
#define TRIM_DELAY	HZ
#define RETRY_DELAY	(HZ / 10)

/* Protects all down to @held. The counts are in pages. */
static DEFINE_SPINLOCK(pool_lock);
static LIST_HEAD(chunks);
static LIST_HEAD(singles);
static unsigned long total;	/* free or taken */
static unsigned long nr_free;
static unsigned long held;

static void balance(struct work_struct *work);
static DECLARE_DELAYED_WORK(balance_work, balance);

static struct list_head *list_of(struct page *page)
{
	return PageCompound(page) ? &chunks : &singles;
}

static struct page *remove_first(struct list_head *list)
{
	struct page *page = list_first_entry_or_null(list, struct page, lru);

	if (page) {
		list_del(&page->lru);
		nr_free -= compound_nr(page);
	}
	return page;
}

static void give_back(struct page *page)
{
	total -= compound_nr(page);
	put_page(page);
}

/* Returns how many it has added, which are also held if @hold. */
static unsigned long grow(unsigned long pages, bool compound, gfp_t gfp, bool hold)
{
	unsigned long added = 0;

	while (added < pages) {
		struct page *page = NULL;
		u32 count;

		/* Compound pages are not worth waiting for. */
		if (compound && pages - added >= CHUNK_PAGES)
			page = alloc_pages(GFP_NOWAIT | __GFP_COMP | __GFP_NOWARN, CHUNK_ORDER);
		page = page ?: alloc_page(gfp);
		if (!page)
			break;

		count = compound_nr(page);
		spin_lock(&pool_lock);
		list_add(&page->lru, list_of(page));
		total += count;
		nr_free += count;
		held += hold ? count : 0;
		spin_unlock(&pool_lock);
		added += count;
		cond_resched();
	}
	return added;
}

void sbvs_pool_unhold(unsigned long pages)
{
	spin_lock(&pool_lock);
	held -= pages;
	spin_unlock(&pool_lock);
	if (pages)
		queue_delayed_work(system_dfl_wq, &balance_work, TRIM_DELAY);
}

bool sbvs_pool_hold(unsigned long pages, bool may_wait)
{
	unsigned long got;

	spin_lock(&pool_lock);
	got = min(pages, total - min(total, held));
	held += got;
	spin_unlock(&pool_lock);

	got += grow(pages - got, true, may_wait ? SBVS_GFP : GFP_NOWAIT | __GFP_NOWARN, true);
	if (got < pages)
		sbvs_pool_unhold(got);
	return got == pages;
}

static struct page *take_unused(struct list_head *list)
{
	struct page *page;

	while ((page = remove_first(list))) {
		if (page_ref_count(page) == 1) {
			/* What the last packet read of it comes before what a disk writes. */
			smp_mb();
			return page;
		}
		give_back(page);
	}
	return NULL;
}

/* A compound page cannot be split, so for want of single pages it is exchanged for them. */
static bool refill(u32 most)
{
	struct page *spare;

	queue_delayed_work(system_dfl_wq, &balance_work, TRIM_DELAY);
	if (grow(CHUNK_PAGES, most >= CHUNK_PAGES, SBVS_GFP_NOW, false))
		return true;

	spin_lock(&pool_lock);
	spare = remove_first(&chunks);
	if (spare)
		give_back(spare);
	spin_unlock(&pool_lock);
	return spare;
}

struct page *sbvs_pool_take(u32 most)
{
	struct page *page;
	bool lacking;

	do {
		spin_lock(&pool_lock);
		page = most >= CHUNK_PAGES ? take_unused(&chunks) : NULL;
		page = page ?: take_unused(&singles);
		lacking = total < held;
		spin_unlock(&pool_lock);
		if (lacking)
			mod_delayed_work(system_dfl_wq, &balance_work, 0);
	} while (!page && refill(most));
	return page;
}

void sbvs_pool_put(struct page *page)
{
	bool over;

	spin_lock(&pool_lock);
	list_add_tail(&page->lru, list_of(page));
	nr_free += compound_nr(page);
	over = total >= held + compound_nr(page);
	spin_unlock(&pool_lock);
	if (over && !delayed_work_pending(&balance_work))
		queue_delayed_work(system_dfl_wq, &balance_work, TRIM_DELAY);
}

struct sbvs_pool_stats sbvs_pool_stats(void)
{
	struct sbvs_pool_stats stats;

	spin_lock(&pool_lock);
	stats = (struct sbvs_pool_stats){ total, nr_free, min(total - min(total, held), nr_free) };
	spin_unlock(&pool_lock);
	return stats;
}

static u32 trim_one(void)
{
	struct page *page = NULL;
	u32 count = 0;

	spin_lock(&pool_lock);
	if (total >= held + CHUNK_PAGES)
		page = remove_first(&chunks);
	if (!page && total > held)
		page = remove_first(&singles);
	if (page) {
		count = compound_nr(page);
		give_back(page);
	}
	spin_unlock(&pool_lock);
	return count;
}

unsigned long sbvs_pool_trim(void)
{
	unsigned long trimmed = 0;
	u32 count;

	while ((count = trim_one())) {
		trimmed += count;
		cond_resched();
	}
	return trimmed;
}

static void balance(struct work_struct *work)
{
	unsigned long lacking;

	spin_lock(&pool_lock);
	lacking = held - min(held, total);
	spin_unlock(&pool_lock);

	if (grow(lacking, true, SBVS_GFP, false) < lacking)
		queue_delayed_work(system_dfl_wq, &balance_work, RETRY_DELAY);
	sbvs_pool_trim();
}

void sbvs_pool_exit(void)
{
	cancel_delayed_work_sync(&balance_work);
	sbvs_pool_trim();
	WARN(total || held, "%lu pages are still in use, and %lu held\n", total, held);
}
