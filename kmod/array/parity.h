/* SPDX-License-Identifier: GPL-2.0 */
/* The arithmetic that gives a lost piece back from the rest of its group. */
#ifndef _SBVS_ARRAY_PARITY_H
#define _SBVS_ARRAY_PARITY_H

#include "buffer.h"
#include "uapi/sbvs_format.h"

/* A piece or a guard in memory. It counts as zeroes past its @length. */
struct sbvs_term {
	const struct sbvs_buffer *buffer;	/* NULL if it is lost */
	u32 offset;
	u32 length;
};

struct sbvs_parity_group {
	u32 nr_pieces;
	struct sbvs_term p;			/* or the replica */
	struct sbvs_term q;
	struct sbvs_term pieces[SBVS_MAX_DISKS];	/* by rank */
	void *pages[SBVS_MAX_DISKS];		/* parity.c's own */
};

/*
 * Writes the first @length bytes of the piece of @rank, which is lost, to @offset
 * in @to. Returns false if too much of the group is lost, or for want of memory.
 */
bool sbvs_parity_solve(struct sbvs_parity_group *group, u32 rank, struct sbvs_buffer *to,
		       u32 offset, u32 length);

#endif /* _SBVS_ARRAY_PARITY_H */
