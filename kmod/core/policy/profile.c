// SPDX-License-Identifier: GPL-2.0
/* Sums up a rendition's blocks, once, for the policies that go by statistics. */

#include "distribution.h"
#include "profile.h"

/* Places between two steps are in this many bits. */
#define STEP_BITS 12

typedef u32 (*piece_cost_fn)(const struct sbvs_disk_model *models,
			     const struct sbvs_map_piece *piece);

u64 sbvs_block_disks(const struct sbvs_map *map, u32 block)
{
	u32 count;
	const struct sbvs_map_piece *piece = sbvs_map_pieces(map, block, &count);
	u64 disks = 0;

	for (; count; count--, piece++)
		disks |= (u64)1 << le16_to_cpu(piece->disk);
	return disks;
}

static u32 capped(u64 cost_us)
{
	return cost_us < SBVS_MAX_COST_US ? (u32)cost_us : SBVS_MAX_COST_US;
}

/* The access time has half a turn in it already. */
static u32 worst_piece_cost(const struct sbvs_disk_model *models,
			    const struct sbvs_map_piece *piece)
{
	const struct sbvs_disk_model *model = &models[le16_to_cpu(piece->disk)];
	u32 slowest_us = capped(model->access_us + 1 +
				div64_u64(le32_to_cpu(piece->length) * 1000000ULL, model->rate));
	u32 here_us = sbvs_piece_cost(models, piece);

	return capped((u64)(slowest_us > here_us ? slowest_us : here_us) + model->rotation_us / 2);
}

/* Puts the cost of each of a block's visits at the start of @cost_us, and returns how many. */
static u32 visit_costs(u32 *cost_us, const struct sbvs_map *map, u32 block,
		       const struct sbvs_disk_model *models, piece_cost_fn cost)
{
	u32 count, nr_visits = 0;
	const struct sbvs_map_piece *piece = sbvs_map_pieces(map, block, &count);
	u8 visit_of[SBVS_MAX_DISKS];
	u64 seen = 0;

	for (; count; count--, piece++) {
		u32 disk = le16_to_cpu(piece->disk);
		u32 *visit_us;

		if (!(seen >> disk & 1)) {
			seen |= (u64)1 << disk;
			cost_us[nr_visits] = 0;
			visit_of[disk] = (u8)nr_visits++;
		}
		visit_us = &cost_us[visit_of[disk]];
		*visit_us = capped((u64)*visit_us + cost(models, piece));
	}
	return nr_visits;
}

static u32 peak_visit(u32 *cost_us, const struct sbvs_map *map,
		      const struct sbvs_disk_model *models, piece_cost_fn cost)
{
	u32 peak_us = 1, block, i;

	for (block = 0; block < map->nr_blocks; block++) {
		for (i = visit_costs(cost_us, map, block, models, cost); i--;) {
			if (cost_us[i] > peak_us)
				peak_us = cost_us[i];
		}
	}
	return peak_us;
}

static u64 steady_disks(const struct sbvs_map *map)
{
	u64 disks = sbvs_block_disks(map, 0);
	u32 block;

	for (block = 1; block < map->nr_blocks; block++) {
		if (sbvs_block_disks(map, block) != disks)
			return 0;
	}
	return disks;
}

/* Shares @weight between the two steps around @place, so that the mean is kept. */
static void pool_put(struct sbvs_pool *pool, u32 place, u64 weight)
{
	u64 upper = weight * (place % (1 << STEP_BITS)) >> STEP_BITS;

	pool->weight[place >> STEP_BITS] += weight - upper;
	pool->weight[(place >> STEP_BITS) + 1] += upper;
}

void sbvs_pool_add(struct sbvs_pool *pool, const struct sbvs_profile *profile, u32 nr_visits)
{
	u64 scale = div64_u64((u64)profile->peak_us << 32, pool->peak_us);
	u32 step;

	for (step = 0; step <= SBVS_PROFILE_STEPS; step++)
		pool_put(pool, (u32)(step * scale >> (32 - STEP_BITS)),
			 (u64)profile->chance[step] * nr_visits);
}

void sbvs_pool_chances(const struct sbvs_pool *pool, u32 *chance)
{
	u32 shift = 0, step;
	u64 total = 0;

	for (step = 0; step <= SBVS_PROFILE_STEPS; step++)
		total += pool->weight[step];
	while (total >> shift > ~0U)
		shift++;
	for (step = 0; step <= SBVS_PROFILE_STEPS; step++)
		chance[step] = (u32)div64_u64((pool->weight[step] >> shift) * SBVS_CERTAIN,
					      total >> shift);
}

static u64 cost_variance(const struct sbvs_profile *profile)
{
	u64 variance = 0;
	u32 step;

	for (step = 0; step <= SBVS_PROFILE_STEPS; step++) {
		u32 cost_us = profile->peak_us * step / SBVS_PROFILE_STEPS;
		s64 error_us = (s64)cost_us - profile->mean_us;

		variance += (u64)(error_us * error_us) * (profile->chance[step] >> 16) >> 15;
	}
	return variance;
}

/* The wait for a sector is uniform over one turn. */
static u64 turn_variance(const struct sbvs_disk_model *models, u32 nr_disks)
{
	u64 turn_us = 0;
	u32 disk;

	for (disk = 0; disk < nr_disks; disk++) {
		if (models[disk].rotation_us > turn_us)
			turn_us = models[disk].rotation_us;
	}
	return div64_u64(turn_us * turn_us, 12);
}

void sbvs_profile_build(struct sbvs_profile *profile, const struct sbvs_map *map,
			const struct sbvs_disk_model *models, u32 nr_disks)
{
	u64 total_us = 0, nr_visits = 0, scale;
	u32 cost_us[SBVS_MAX_DISKS];
	struct sbvs_pool pool = { 0 };
	u32 block, i;

	profile->steady_disks = steady_disks(map);
	profile->peak_us = peak_visit(cost_us, map, models, sbvs_piece_cost);
	profile->worst_us = peak_visit(cost_us, map, models, worst_piece_cost);

	/* Rounded up, so that the peak falls on the last step and not just short of it. */
	scale = div64_u64((u64)SBVS_PROFILE_STEPS << (32 + STEP_BITS), profile->peak_us) + 1;
	for (block = 0; block < map->nr_blocks; block++) {
		for (i = visit_costs(cost_us, map, block, models, sbvs_piece_cost); i--;) {
			pool_put(&pool, (u32)(cost_us[i] * scale >> 32), 1 << STEP_BITS);
			total_us += cost_us[i];
			nr_visits++;
		}
	}
	sbvs_pool_chances(&pool, profile->chance);
	profile->mean_us = (u32)div64_u64(total_us + nr_visits - 1, nr_visits);
	profile->block_us = (u32)div64_u64(total_us + map->nr_blocks - 1, map->nr_blocks);
	profile->variance = cost_variance(profile) + turn_variance(models, nr_disks);
}
