// SPDX-License-Identifier: GPL-2.0
/*
 * Graceful overload, after Chen et al.: a cycle that cannot fit reads only a
 * prefix of its blocks. On an overloaded disk no block loses a class until all
 * have lost the less important ones.
 */

#include "../yield.h"
#include "shed.h"

#define PREFIX_PARTS 256

u32 sbvs_prefix_bytes(const struct sbvs_map_block *block, u32 nr_classes)
{
	u32 pages = le32_to_cpu(block->size) / SBVS_ALIGN;

	if (!nr_classes)
		return 0;
	if (nr_classes < SBVS_NR_CLASSES)
		pages = (pages * (block->prefix[nr_classes - 1] + 1U) + PREFIX_PARTS - 1) /
			PREFIX_PARTS;
	return pages * SBVS_ALIGN;
}

struct sbvs_map_piece sbvs_piece_within(const struct sbvs_map_piece *place, u32 offset, u32 prefix)
{
	struct sbvs_map_piece part = *place;

	if (offset + le32_to_cpu(place->length) > prefix)
		part.length = cpu_to_le32(prefix > offset ? prefix - offset : 0);
	return part;
}

static s64 cost_within(const struct sbvs_victim *victim, const struct sbvs_map_piece *place,
		       u32 offset, u32 prefix, const struct sbvs_disk_model *models)
{
	struct sbvs_map_piece part = sbvs_piece_within(place, offset, prefix);
	s64 cost_us = part.length ? sbvs_piece_cost(models, &part) : 0;

	if (victim->followed && part.length != place->length)
		cost_us += models[le16_to_cpu(place->disk)].access_us;
	return cost_us;
}

/* Returns whether the cut helps a disk that needs it. With @make, takes it off the excess. */
static bool weigh(const struct sbvs_victim *victim, u32 nr_classes, bool make,
		  const struct sbvs_disk_model *models, s64 *excess_us)
{
	u32 before = sbvs_prefix_bytes(victim->block, victim->nr_classes);
	u32 after = sbvs_prefix_bytes(victim->block, nr_classes);
	u32 offset = 0, i;
	bool helps = false;

	for (i = 0; i < victim->nr_places; i++) {
		const struct sbvs_map_piece *place = &victim->places[i];
		s64 *disk_us = &excess_us[le16_to_cpu(place->disk)];
		s64 saved_us = cost_within(victim, place, offset, before, models) -
			       cost_within(victim, place, offset, after, models);

		helps |= saved_us > 0 && *disk_us > 0;
		if (make)
			*disk_us -= saved_us;
		offset += le32_to_cpu(place->length);
	}
	return helps;
}

/* P-frames may refer to a lost B-frame, so the two go together. Sound never goes alone. */
static bool is_a_step(u32 nr_classes)
{
	return nr_classes != SBVS_CLASS_B && nr_classes != SBVS_CLASS_I;
}

void sbvs_shed(struct sbvs_victim *victims, u32 count, u32 least_classes,
	       const struct sbvs_disk_model *models, s64 *excess_us)
{
	u32 nr_classes, i;

	for (nr_classes = SBVS_NR_CLASSES; nr_classes-- > least_classes;) {
		for (i = 0; i < count && is_a_step(nr_classes); i++) {
			if (weigh(&victims[i], nr_classes, false, models, excess_us)) {
				weigh(&victims[i], nr_classes, true, models, excess_us);
				victims[i].nr_classes = nr_classes;
			}
			sbvs_yield(i);
		}
	}
}
