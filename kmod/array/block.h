/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_ARRAY_BLOCK_H
#define _SBVS_ARRAY_BLOCK_H

#include <linux/rbtree.h>
#include <linux/refcount.h>

#include "array.h"
#include "core/table.h"

enum sbvs_block_state {
	SBVS_BLOCK_READING,
	SBVS_BLOCK_READY,
	SBVS_BLOCK_FAILED,
};

/* A block on its way from the disks, or in memory. Once it has settled it never changes. */
struct sbvs_block {
	enum sbvs_block_state state;
	u32 nr_slices;			/* when ready */
	struct sbvs_slice *slices;	/* when ready */
	const char *fault;		/* when failed */
	struct sbvs_buffer buffer;
	u64 requested_ns;
	struct sbvs_block_id id;

	struct {
		struct xarray *home;
		unsigned int users;
		struct rb_node node;	/* while it is kept with no users */
		u64 needed_ns;
	} cached;			/* sched/cache.c's own */

	refcount_t refs;		/* the caller's, and the read's */
	atomic_t unread;
	int err;
	struct work_struct verify;
	struct work_struct destroy;
	u32 nr_pieces;
	struct sbvs_io pieces[];
};

/* How long a read is waited for: the two cycles that it may take, and some more. */
static inline u64 sbvs_read_patience_ns(u32 cycle_us)
{
	return 2 * ((u64)cycle_us * NSEC_PER_USEC + NSEC_PER_SEC);
}

/* Starts reading a block. Returns NULL for want of memory. */
struct sbvs_block *sbvs_block_read(struct sbvs_array *array, const struct sbvs_map *map, u32 index,
				   enum sbvs_lane lane);

/* Gives the block up, while its array is still open. Never waits for a disk. */
void sbvs_block_abandon(struct sbvs_block *block);

static inline enum sbvs_block_state sbvs_block_state(const struct sbvs_block *block)
{
	/* Pairs with the release in verify(), which publishes the table and the pages. */
	return smp_load_acquire(&block->state);
}

#endif /* _SBVS_ARRAY_BLOCK_H */
