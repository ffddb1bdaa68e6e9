/* SPDX-License-Identifier: GPL-2.0 */
/* Reconstructs a block from replicas or parity, and repairs its bad pieces. */
#ifndef _SBVS_ARRAY_RECONSTRUCT_H
#define _SBVS_ARRAY_RECONSTRUCT_H

#include "block.h"

/* What it takes to reconstruct one block. It does not refer to the map. */
struct sbvs_recon {
	struct sbvs_block *block;
	struct sbvs_job *guards;	/* the other copy, or the parity, of each suspect piece */
	u32 nr_siblings;		/* the other blocks of its group, which its user supplies */
	struct sbvs_block *siblings[SBVS_MAX_GROUP_BLOCKS - 1];

	struct sbvs_recon_piece {
		const struct sbvs_io *guard;	/* NULL if the piece is not suspect */
		u16 first;			/* its group's pieces within the block */
		u16 count;
		bool reconstructed;
	} pieces[];
};

/* The caller submits @guards. The fault work is queued when they have settled. */
struct sbvs_recon *sbvs_recon_create(struct sbvs_block *block, const struct sbvs_map *map);

/* Puts the siblings too. */
void sbvs_recon_destroy(struct sbvs_recon *recon);

/*
 * Whether a disk has fallen silent or come back since its reads were chosen, so
 * that others might succeed where these fail. Serialised as calls on blocks are.
 */
bool sbvs_recon_is_outdated(const struct sbvs_recon *recon);

/* Call it once both jobs and the siblings have settled. Returns whether the block is good. */
bool sbvs_reconstruct(struct sbvs_recon *recon);

/* After that, writes over the pieces that were bad. Their places must still be the title's. */
void sbvs_recon_repair(struct sbvs_recon *recon);

#endif /* _SBVS_ARRAY_RECONSTRUCT_H */
