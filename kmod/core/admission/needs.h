/* SPDX-License-Identifier: GPL-2.0 */
/* What a rendition and its trick tracks need, summed up once for all their streams. */
#ifndef _SBVS_CORE_ADMISSION_NEEDS_H
#define _SBVS_CORE_ADMISSION_NEEDS_H

#include "mean.h"

/* Each figure is that of the track that needs most. */
struct sbvs_needs {
	u32 mean_us[SBVS_MAX_DISKS];
	u32 batched_us[SBVS_MAX_DISKS];	/* the same, when read in batches */
	s32 lean_us[SBVS_MAX_DISKS];	/* of the rendition itself: see chain.h */
	u32 peak_us[SBVS_MAX_DISKS];	/* of one block */
	u32 batch;
	u32 swing;
	bool cross_block_groups;
	u32 mean_block;
	u32 peak_block;
	u32 peak_sent;			/* bytes in a cycle, with their table and padding */
	u64 peak_pair;			/* of two neighbouring blocks */
	u64 bytes;
};

/* Takes one track into zeroed @needs. The rendition itself comes first. */
void sbvs_needs_add(struct sbvs_needs *needs, const struct sbvs_map *map,
		    const struct sbvs_disk_model *models);

#endif /* _SBVS_CORE_ADMISSION_NEEDS_H */
