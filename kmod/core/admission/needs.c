// SPDX-License-Identifier: GPL-2.0
/* Works out a rendition's means and peaks. */

#include "../yield.h"
#include "needs.h"

static void add_peak_costs(u32 *peak_us, const struct sbvs_map *map,
			   const struct sbvs_disk_model *models)
{
	struct sbvs_booking whole = sbvs_booking_draft(map, 0, map->nr_blocks, 0, SBVS_NORMAL_RATE);
	u32 cost_us[SBVS_MAX_DISKS] = { 0 }, block;

	for (block = 0; block < map->nr_blocks; block++) {
		u64 disks = sbvs_booking_charge(&whole, block, false, models, cost_us, NULL);

		while (disks) {
			u32 disk = sbvs_take_disk(&disks);

			peak_us[disk] = (u32)sbvs_larger(peak_us[disk], cost_us[disk]);
			cost_us[disk] = 0;
		}
		sbvs_yield(block);
	}
}

void sbvs_needs_add(struct sbvs_needs *needs, const struct sbvs_map *map,
		    const struct sbvs_disk_model *models)
{
	if (!needs->batch) {
		needs->batch = sbvs_batch_choose(map, models);
		needs->swing = sbvs_swing_of(map, models, needs->batch);
		if (map->chain)
			sbvs_mean_lean(needs->lean_us, map, models, needs->batch);
	}
	sbvs_mean_cost(needs->mean_us, map, models, 1);
	sbvs_mean_cost(needs->batched_us, map, models, needs->batch);
	add_peak_costs(needs->peak_us, map, models);
	needs->cross_block_groups |= map->cross_block_groups;
	needs->mean_block = (u32)sbvs_larger(needs->mean_block,
					     div64_u64(map->disk_bytes, map->nr_blocks));
	needs->peak_block = (u32)sbvs_larger(needs->peak_block, map->peak_block);
	needs->peak_sent = (u32)sbvs_larger(needs->peak_sent, map->peak_block);
	needs->peak_pair = sbvs_larger(needs->peak_pair, sbvs_peak_run(map, 2));
	needs->bytes = sbvs_larger(needs->bytes, map->disk_bytes);
}
