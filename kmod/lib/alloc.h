/* SPDX-License-Identifier: GPL-2.0 */
/* How the module asks for memory. None of these ways has a program killed for it. */
#ifndef _SBVS_LIB_ALLOC_H
#define _SBVS_LIB_ALLOC_H

#include <linux/slab.h>

/* Waits for reclaim, and fails rather than call the OOM killer. */
#define SBVS_GFP		(GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)
/* The same, for what a caller's cgroup pays for. */
#define SBVS_GFP_ACCOUNT	(SBVS_GFP | __GFP_ACCOUNT)
/* Never waits, and may draw on the kernel's reserves. */
#define SBVS_GFP_NOW		(GFP_ATOMIC | __GFP_NOWARN)

/*
 * For the records that go with a block, which a cycle cannot wait for. It waits
 * a little only if the kernel's reserves have run out. Free it with kvfree().
 */
static inline void *sbvs_alloc_record(size_t size, gfp_t flags)
{
	return kmalloc(size, SBVS_GFP_NOW | flags) ?:
	       kvmalloc(size, GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN | flags);
}

#endif /* _SBVS_LIB_ALLOC_H */
