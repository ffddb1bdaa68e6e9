/* SPDX-License-Identifier: GPL-2.0 */
/* A block is what a stream sends in one cycle. This reads one from the disks. */
#ifndef _SBVS_ARRAY_BLOCK_H
#define _SBVS_ARRAY_BLOCK_H

#include <linux/llist.h>
#include <linux/rbtree.h>

#include "core/format/slice_table.h"
#include "job.h"
#include "slice_desc.h"

enum sbvs_block_state {
	SBVS_BLOCK_READING,
	SBVS_BLOCK_READY,
	SBVS_BLOCK_FAILED,
};

/*
 * A block on its way from the disks, or in memory. It settles when it becomes
 * READY or FAILED, and never changes after that. Its users serialise the calls
 * below with sbvs_disk_sweep().
 */
struct sbvs_block {
	enum sbvs_block_state state;
	u32 nr_classes;			/* fewer than all if it was cut short */
	u32 nr_slices;			/* when ready */
	u32 last_frame;			/* when ready: the last slice to start one, or nr_slices */
	struct sbvs_slice_desc *descs;	/* when ready: one for each slice, and SBVS_DESCS_END */
	u32 max_slices;			/* that @descs has room for */
	const char *fault;		/* when failed */
	struct sbvs_buffer buffer;
	u64 requested_ns;
	u64 submitted_ns;
	struct sbvs_block_id id;

	struct {
		struct sbvs_title *title;
		u64 serial;		/* of the maps that it was read by */
		unsigned int users;
		struct rb_node node;	/* while it is kept with no users */
		u64 needed_ns;		/* when a stream will next need it */
		bool overdue;		/* it was booked for an earlier sweep than it got */
		bool best_effort;	/* no guaranteed stream has asked for it */
		bool shed_exempt;		/* shedding has considered it, or must not */
	} cached;			/* sched/'s own */

	struct sbvs_job *read;
	struct sbvs_map_piece *places;	/* where each of its transfers reads from */
	u32 nr_held;			/* its pieces, for as long as it is held */
	struct list_head held;		/* its holder's; it leaves when submitted or abandoned */
	enum sbvs_lane lane;
	bool guarded;			/* if its read fails, a recovery follows */
	bool needs_recovery;
	bool watched;			/* the fault work is queued when it settles */
	bool abandoned;
	struct sbvs_recon *recon;	/* its recovery's, while it has one */
	struct llist_node to_recover;

	refcount_t refs;
	struct work_struct verify;
};

/* How long a read is waited for: the two cycles that it may take, and some more. */
static inline u64 sbvs_read_timeout_ns(u32 cycle_us)
{
	return 2 * ((u64)cycle_us * NSEC_PER_USEC + NSEC_PER_SEC);
}

/*
 * Starts reading a block, or returns NULL for want of memory. A mirrored one for the
 * next sweep is only held, until sbvs_block_submit().
 */
struct sbvs_block *sbvs_block_read(struct sbvs_array *array, const struct sbvs_map *map, u32 index,
				   enum sbvs_lane lane);

/* Reads a held block. @replicas says which pieces use theirs; NULL takes the less loaded disks. */
void sbvs_block_submit(struct sbvs_block *block, const unsigned long *replicas);

static inline const struct sbvs_map_piece *sbvs_held_place(const struct sbvs_block *block,
							   u32 piece, bool replica)
{
	return &block->places[replica * block->nr_held + piece];
}

/* Gives the block up, while its array is still open. Never waits for a disk. */
void sbvs_block_abandon(struct sbvs_block *block);

struct sbvs_block *sbvs_block_get(struct sbvs_block *block);
void sbvs_block_put(struct sbvs_block *block);

static inline enum sbvs_block_state sbvs_block_state(const struct sbvs_block *block)
{
	/* Pairs with the release in sbvs_block_settle(), which publishes what was read. */
	return smp_load_acquire(&block->state);
}

/* Reads only the first @nr_classes, in @bytes, of a block that waits for the next sweep. */
void sbvs_block_cut(struct sbvs_block *block, u32 nr_classes, u32 bytes);

/*
 * Returns whether a block has settled or needs recovery. If not, the fault work
 * is queued when it does.
 */
bool sbvs_block_watch(struct sbvs_block *block);

/*
 * Takes the blocks that need recovery, each with a reference: guarded ones that
 * could not be read from their own pieces, and any whose disk was replaced
 * during the read. They stay READING until one of the next two functions is
 * called. The fault work is queued for each, and again when its @read has
 * settled.
 */
struct llist_node *sbvs_blocks_to_recover(struct sbvs_array *array);

/* Starts again once @read has settled. A @last_resort waits for the same disks, and can fail. */
void sbvs_block_read_again(struct sbvs_block *block, const struct sbvs_map *map,
			   enum sbvs_lane lane, bool last_resort);
void sbvs_block_settle(struct sbvs_block *block, const char *fault);

/* Frees what was read of a block that has since been reconstructed. */
void sbvs_block_drop_read(struct sbvs_block *block);

/* If @buffer holds the block, takes its pages and returns NULL; or says what is wrong. */
const char *sbvs_block_verify(struct sbvs_block *block, struct sbvs_buffer *buffer);

#endif /* _SBVS_ARRAY_BLOCK_H */
