/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_ARRAY_RECONSTRUCT_H
#define _SBVS_ARRAY_RECONSTRUCT_H

#include "block.h"

/* What it takes to rebuild a block that is in trouble. It does not refer to the map. */
struct sbvs_mend {
	struct sbvs_block *block;
	struct sbvs_job *guards;	/* the other copy, or the parity, of each doubtful piece */
	u32 nr_siblings;		/* the other blocks of its group, which its user supplies */
	struct sbvs_block *siblings[SBVS_MAX_GROUP_BLOCKS - 1];

	struct sbvs_doubt {
		const struct sbvs_io *guard;	/* NULL if the piece is not in doubt */
		u16 first;			/* its group's pieces within the block */
		u16 count;
		bool rebuilt;
	} pieces[];
};

/* The caller starts @guards, and the alarm sounds when they have settled. */
struct sbvs_mend *sbvs_mend_create(struct sbvs_block *block, const struct sbvs_map *map);

/* Puts the siblings too. */
void sbvs_mend_destroy(struct sbvs_mend *mend);

/*
 * Whether a disk has fallen silent or come back since its reads were chosen, so
 * that others might succeed where these fail. Serialised as calls on blocks are.
 */
bool sbvs_mend_is_outdated(const struct sbvs_mend *mend);

/* Once both reads and the siblings have settled. Returns whether the block was accepted. */
bool sbvs_mend_rebuild(struct sbvs_mend *mend);

/* After that, writes over the pieces that were bad. Their places must still be the title's. */
void sbvs_mend_repair(struct sbvs_mend *mend);

#endif /* _SBVS_ARRAY_RECONSTRUCT_H */
