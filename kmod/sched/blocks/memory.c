// SPDX-License-Identifier: GPL-2.0
/* Counts the memory that streams and pins have reserved, against memory_mb. */

#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>

#include "memory.h"

static unsigned int memory_mb;
module_param(memory_mb, uint, 0644);
MODULE_PARM_DESC(memory_mb, "MiB for streams, pins and the cache (default 0: half of memory)");

static u64 reserved;

u64 sbvs_memory_budget(void)
{
	return (u64)READ_ONCE(memory_mb) * SZ_1M ?: (u64)totalram_pages() * PAGE_SIZE / 2;
}

u64 sbvs_memory_reserved(void)
{
	return reserved;
}

u64 sbvs_memory_left(void)
{
	u64 budget = sbvs_memory_budget();

	return budget - min(reserved, budget);
}

int sbvs_memory_check(u64 old, u64 wanted, struct sbvs_reason *reason)
{
	u64 left = sbvs_memory_left() + old;

	if (wanted <= left)
		return 0;
	return sbvs_refuse(reason, -ENOSPC,
			   "not enough memory: it needs %llu KiB, and %llu of %llu KiB are left",
			   wanted / SZ_1K, left / SZ_1K, sbvs_memory_budget() / SZ_1K);
}

void sbvs_memory_change(u64 old, u64 wanted)
{
	reserved += wanted - old;
}
