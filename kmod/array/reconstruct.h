/* SPDX-License-Identifier: GPL-2.0 */
/* Reconstructs a block from replicas or parity, and repairs its bad pieces. */
#ifndef _SBVS_ARRAY_RECONSTRUCT_H
#define _SBVS_ARRAY_RECONSTRUCT_H

#include "block.h"
#include "parity.h"

/* What it takes to reconstruct one block. It does not refer to the map. */
struct sbvs_recon {
	struct sbvs_block *block;
	struct sbvs_job *guards;	/* the other copy, or the parity, of each suspect group */
	bool submitted;			/* @guards have been, here or by a sibling */
	bool shared;			/* a sibling has @guards too */
	bool double_parity;
	u32 nr_siblings;		/* the other blocks of its group, which its user supplies */
	struct sbvs_block *siblings[SBVS_MAX_GROUP_BLOCKS - 1];		/* in order */
	u32 rank;			/* how many of them come before the block */

	struct sbvs_parity_group scratch;
	DECLARE_BITMAP(reconstructed, SBVS_MAX_BLOCK_PIECES);

	u32 nr_groups;
	struct sbvs_recon_group {
		u16 first;		/* its pieces within the block */
		u16 count;
		u16 guard;		/* the first of its reads in @guards */
	} groups[];			/* the suspect ones */
};

struct sbvs_recon *sbvs_recon_create(struct sbvs_block *block, const struct sbvs_map *map);

/*
 * Reads the guards, once it has its siblings. Two blocks of one group share those
 * reads, which were booked only once. The fault work is queued when they settle.
 */
void sbvs_recon_submit(struct sbvs_recon *recon, enum sbvs_lane lane);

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
