// SPDX-License-Identifier: GPL-2.0
/* Prepares a disk's model, so that the cost of a read needs no division. */

#include "disk_model.h"

void sbvs_model_prepare(struct sbvs_disk_model *model, u64 sectors)
{
	u32 zone;

	for (zone = 0; zone < SBVS_NR_ZONES; zone++) {
		u64 rate = model->zone_rate[zone] ? model->zone_rate[zone] : model->rate;

		model->page_ns[zone] = (u32)div64_u64(SBVS_ALIGN * 1000000000ULL + rate - 1, rate);
	}

	for (model->zone_shift = 0; sectors >> model->zone_shift > 0xffff;)
		model->zone_shift++;
	model->zone_scale = (SBVS_NR_ZONES * (1U << 27) - 1) /
			    (u32)((sectors >> model->zone_shift) + 1);
}

u64 sbvs_peak_run(const struct sbvs_map *map, u32 count)
{
	u64 sum = 0, peak = 0;
	u32 block;

	for (block = 0; block < map->nr_blocks; block++) {
		sum += le32_to_cpu(map->blocks[block].size);
		if (block >= count)
			sum -= le32_to_cpu(map->blocks[block - count].size);
		if (sum > peak)
			peak = sum;
	}
	return peak;
}
