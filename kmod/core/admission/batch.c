// SPDX-License-Identifier: GPL-2.0
/* Chooses how many of a track's blocks to read at once, and works out its mean cost. */

#include "../yield.h"
#include "batch.h"

/* A longer batch must save this fraction of the disks' time. */
#define MIN_GAIN_SHIFT	4
/* No batch takes more than this fraction of a cycle, or its peak would be hard to book. */
#define MAX_PEAK_SHIFT	2
/*
 * A seek reads its first blocks one by one, and drops the batches that were read
 * ahead. So a stream's mean cost still includes this fraction of each access
 * that batching saves.
 */
#define SEEKS_SHIFT	2

struct totals {
	u64 disk_us[SBVS_MAX_DISKS];
	s64 lean_us[SBVS_MAX_DISKS];
	u64 total_us;
	u64 peak_us;
	u32 nr_reads;
};

static void sum_guards(struct totals *totals, const struct sbvs_map *map,
		       const struct sbvs_disk_model *models, u32 block, bool joined)
{
	u32 count;
	const struct sbvs_map_guard *guard = sbvs_block_guards(map, block, &count);

	for (; count; count--, guard++) {
		const struct sbvs_map_piece *piece = &map->pieces[le32_to_cpu(guard->first_piece)];
		u32 cost_us = sbvs_guard_cost(models, guard, joined), share_us = cost_us;

		if (map->chain && sbvs_is_link(map->chain, piece, &guard->place)) {
			u32 own_us = sbvs_read_cost(models, piece, joined);
			u32 length = hweight64(map->chain);

			share_us = sbvs_chain_share(cost_us, length, map->cycle_us);
			totals->lean_us[le16_to_cpu(piece->disk)] -=
				own_us - sbvs_chain_share(own_us, length, map->cycle_us);
		}
		totals->disk_us[le16_to_cpu(guard->place.disk)] += share_us;
		totals->lean_us[le16_to_cpu(guard->place.disk)] += cost_us - share_us;
	}
}

static void sum_costs(struct totals *totals, const struct sbvs_map *map,
		      const struct sbvs_disk_model *models, u32 batch)
{
	u32 count, block;
	u64 read_us = 0;

	*totals = (struct totals){ 0 };
	for (block = 0; block < map->nr_blocks; block++) {
		const struct sbvs_map_piece *piece = sbvs_map_pieces(map, block, &count);
		bool joined = sbvs_batch_joins(map, block, batch);

		for (; count; count--, piece++) {
			u32 disk = le16_to_cpu(piece->disk);
			u32 cost_us = sbvs_read_cost(models, piece, joined);

			totals->disk_us[disk] += cost_us;
			if (joined)
				totals->disk_us[disk] += models[disk].access_us >> SEEKS_SHIFT;
			totals->total_us += cost_us;
			totals->nr_reads += !joined;
			read_us = joined ? read_us + cost_us : cost_us;
			if (read_us > totals->peak_us)
				totals->peak_us = read_us;
		}
		if (map->nr_guards && !sbvs_group_joins(map, block))
			sum_guards(totals, map, models, block, joined);
		sbvs_yield(block);
	}
}

/* The ledger loses about one read's time in each full cycle. */
static u64 burden_of(const struct totals *totals, const struct sbvs_map *map)
{
	u64 read_us = div64_u64(totals->total_us, totals->nr_reads);

	return div64_u64(totals->total_us, map->nr_blocks) * (map->cycle_us + read_us);
}

u32 sbvs_batch_choose(const struct sbvs_map *map, const struct sbvs_disk_model *models)
{
	struct totals totals;
	u32 batch, best = 1;
	u64 least = 0;

	for (batch = 1; batch <= SBVS_MAX_BATCH; batch++) {
		u64 burden;

		sum_costs(&totals, map, models, batch);
		if (totals.peak_us > map->cycle_us >> MAX_PEAK_SHIFT)
			continue;
		burden = burden_of(&totals, map);
		if (batch == 1 || burden < least - (least >> MIN_GAIN_SHIFT)) {
			least = burden;
			best = batch;
		}
	}
	return best;
}

void sbvs_mean_cost(u32 *mean_us, const struct sbvs_map *map, const struct sbvs_disk_model *models,
		    u32 batch)
{
	struct totals totals;
	u32 disk;

	sum_costs(&totals, map, models, batch);
	for (disk = 0; disk < SBVS_MAX_DISKS; disk++) {
		u64 mean = div64_u64(totals.disk_us[disk] + map->nr_blocks - 1, map->nr_blocks);

		if (mean > mean_us[disk])
			mean_us[disk] = mean < SBVS_MAX_COST_US ? (u32)mean : SBVS_MAX_COST_US;
	}
}

void sbvs_mean_lean(s32 *lean_us, const struct sbvs_map *map, const struct sbvs_disk_model *models,
		    u32 batch)
{
	struct totals totals;
	u32 disk;

	sum_costs(&totals, map, models, batch);
	for (disk = 0; disk < SBVS_MAX_DISKS; disk++) {
		s64 sum = totals.lean_us[disk];
		s32 mean = (s32)sbvs_smaller(div64_u64(sum < 0 ? -sum : sum, map->nr_blocks),
					     SBVS_MAX_COST_US);

		lean_us[disk] = sum < 0 ? -mean : mean;
	}
}
