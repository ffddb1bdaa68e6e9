// SPDX-License-Identifier: GPL-2.0
/* Reserves memory for streams and pins, within memory_mb and what other programs leave. */

#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>

#include "array/pool.h"
#include "cache.h"
#include "memory.h"

/* The last of the machine's memory is left to others, or the next to ask would be killed. */
#define MARGIN_SHIFT	6
#define MAX_MARGIN	(SZ_256M >> PAGE_SHIFT)

static unsigned int memory_mb;
module_param(memory_mb, uint, 0644);
MODULE_PARM_DESC(memory_mb, "MiB for streams, pins and the cache (default 0: half of memory)");

static atomic64_t reserved;

u64 sbvs_memory_budget(void)
{
	return (u64)READ_ONCE(memory_mb) * SZ_1M >> PAGE_SHIFT ?: totalram_pages() / 2;
}

u64 sbvs_memory_reserved(void)
{
	return atomic64_read(&reserved);
}

static u64 unreserved(void)
{
	u64 budget = sbvs_memory_budget();

	return budget - min(budget, sbvs_memory_reserved());
}

static u64 machine_spare(u32 margins)
{
	long margin = min_t(unsigned long, totalram_pages() >> MARGIN_SHIFT, MAX_MARGIN);

	return max(si_mem_available() - margins * margin, 0L) + sbvs_pool_stats().surplus;
}

u64 sbvs_memory_left(void)
{
	return min(unreserved(), machine_spare(1) + sbvs_cache_stats().kept_pages);
}

/* The cache stops growing well before the margin. */
void sbvs_memory_trim_cache(void)
{
	sbvs_cache_trim(min(unreserved(), machine_spare(4) + sbvs_cache_stats().kept_pages));
}

static bool hold(u64 pages, bool may_wait)
{
	sbvs_memory_trim_cache();
	if (pages <= machine_spare(1) && sbvs_pool_hold(pages, may_wait))
		return true;
	return sbvs_cache_shrink(pages) && pages <= machine_spare(1) &&
	       sbvs_pool_hold(pages, may_wait);
}

bool sbvs_memory_reserve(u64 pages, bool may_wait)
{
	if (atomic64_add_return(pages, &reserved) <= sbvs_memory_budget() && hold(pages, may_wait))
		return true;
	atomic64_sub(pages, &reserved);
	return !pages;
}

void sbvs_memory_release(u64 pages)
{
	sbvs_pool_unhold(pages);
	atomic64_sub(pages, &reserved);
}

int sbvs_memory_refuse(u64 needed, u64 left, struct sbvs_reason *reason)
{
	const u32 kib = PAGE_SIZE / SZ_1K;

	reason->lacking = SBVS_RESOURCE_MEMORY;
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough memory: it needs %llu KiB, and %llu of %llu KiB are left%s",
			   needed * kib, min(left, needed - 1) * kib, sbvs_memory_budget() * kib,
			   sbvs_memory_left() < unreserved() ? "; others use the rest" : "");
}
