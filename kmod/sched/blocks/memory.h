/* SPDX-License-Identifier: GPL-2.0 */
/* The accounts of the memory that blocks may take. */
#ifndef _SBVS_SCHED_BLOCKS_MEMORY_H
#define _SBVS_SCHED_BLOCKS_MEMORY_H

#include "lib/reason.h"

/* The memory for blocks, which streams and pins reserve and the cache borrows. */
u64 sbvs_memory_budget(void);
u64 sbvs_memory_reserved(void);
u64 sbvs_memory_left(void);

/* Whether a reservation of @old bytes may become one of @wanted. */
int sbvs_memory_check(u64 old, u64 wanted, struct sbvs_reason *reason);
void sbvs_memory_change(u64 old, u64 wanted);

#endif /* _SBVS_SCHED_BLOCKS_MEMORY_H */
