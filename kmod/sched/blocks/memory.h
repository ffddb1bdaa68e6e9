/* SPDX-License-Identifier: GPL-2.0 */
/* The memory for blocks, which streams and pins reserve and the cache borrows. It is in pages. */
#ifndef _SBVS_SCHED_BLOCKS_MEMORY_H
#define _SBVS_SCHED_BLOCKS_MEMORY_H

#include "lib/reason.h"

u64 sbvs_memory_budget(void);
u64 sbvs_memory_reserved(void);
/* What could be reserved now: within the budget, and what the machine can spare. */
u64 sbvs_memory_left(void);

/* Takes the pages from the kernel, or returns false. */
bool sbvs_memory_reserve(u64 pages, bool may_wait);
void sbvs_memory_release(u64 pages);
int sbvs_memory_refuse(u64 needed, u64 left, struct sbvs_reason *reason);

/* Has the cache follow a change to its parameters, and drop what nobody came for. */
void sbvs_memory_trim_cache(void);

#endif /* _SBVS_SCHED_BLOCKS_MEMORY_H */
