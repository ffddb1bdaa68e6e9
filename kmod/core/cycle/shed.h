/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses which blocks to cut short when a cycle's reads cannot all fit. */
#ifndef _SBVS_CORE_CYCLE_SHED_H
#define _SBVS_CORE_CYCLE_SHED_H

#include "../admission/disk_model.h"

/* What a guaranteed stream always gets: tables, sound and key frames. */
#define SBVS_ESSENTIAL_CLASSES (SBVS_CLASS_I + 1)

/* A block that is about to be read, and could be cut short. */
struct sbvs_victim {
	const struct sbvs_map_block *block;
	const struct sbvs_map_piece *places;	/* where its pieces are read from */
	u32 nr_places;
	u32 nr_classes;		/* that are to be read; SBVS_NR_CLASSES at first */
	bool followed;		/* by a read that would need a seek if this one were cut */
};

/* How much of @block holds its first @nr_classes. */
u32 sbvs_prefix_bytes(const struct sbvs_map_block *block, u32 nr_classes);

/* What is left of @place, at @offset in its block, when only @prefix bytes of that are read. */
struct sbvs_map_piece sbvs_piece_within(const struct sbvs_map_piece *place, u32 offset, u32 prefix);

/*
 * Cuts blocks, to no fewer than @least_classes, until no disk has any @excess_us.
 * The @victims come in the order that they are to suffer in.
 */
void sbvs_shed(struct sbvs_victim *victims, u32 count, u32 least_classes,
	       const struct sbvs_disk_model *models, s64 *excess_us);

#endif /* _SBVS_CORE_CYCLE_SHED_H */
