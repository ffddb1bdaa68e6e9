/* SPDX-License-Identifier: GPL-2.0 */
/* The pool has the pages that blocks are read into, taken from the kernel in advance. */
#ifndef _SBVS_ARRAY_POOL_H
#define _SBVS_ARRAY_POOL_H

#include <linux/mm_types.h>

/* Keeps @pages more in the pool from now on, or returns false. */
bool sbvs_pool_hold(unsigned long pages, bool may_wait);
/* The pages stay for a second, in case they are held again. */
void sbvs_pool_unhold(unsigned long pages);

/* A page, or a compound one of at most @most. Never waits, and fails only beyond what is held. */
struct page *sbvs_pool_take(u32 most);
/* Packets may still refer to @page. */
void sbvs_pool_put(struct page *page);

struct sbvs_pool_stats {
	unsigned long total;
	unsigned long free;
	unsigned long surplus;		/* that nobody holds */
};

struct sbvs_pool_stats sbvs_pool_stats(void);
/* Gives the surplus back to the kernel now. Returns how many pages that was. */
unsigned long sbvs_pool_trim(void);

/* Once all pages have been put. */
void sbvs_pool_exit(void);

#endif /* _SBVS_ARRAY_POOL_H */
