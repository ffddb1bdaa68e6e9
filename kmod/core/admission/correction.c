// SPDX-License-Identifier: GPL-2.0
/* Corrects a disk's model by measurement, with a running mean and spread as TCP keeps for RTT. */

#include "correction.h"

/* A disk that is faster than its model may be so only for today's audience. */
#define MIN_RATIO	SBVS_RATIO_UNIT
#define MAX_RATIO	(SBVS_RATIO_UNIT * 8)

#define LEARNING_CYCLES		16
#define FORGETTING_CYCLES	64

u32 sbvs_cycle_ratio(const struct sbvs_disk_model *model, u32 predicted_us, u32 measured_us,
		     u32 cycle_us)
{
	u64 ratio;

	/* A few scattered reads say little about a full sweep. */
	if (predicted_us < cycle_us / 4 && measured_us < cycle_us / 2)
		return 0;
	ratio = div64_u64((u64)measured_us * SBVS_RATIO_UNIT,
			  (u64)predicted_us + model->sweep_us + 1);
	return ratio < MAX_RATIO ? (u32)ratio + !ratio : MAX_RATIO;
}

void sbvs_correction_update(struct sbvs_correction *correction, const struct sbvs_disk_model *model,
			    u32 predicted_us, u32 measured_us, u32 cycle_us)
{
	u32 ratio = sbvs_cycle_ratio(model, predicted_us, measured_us, cycle_us);
	s32 error = (s32)ratio - SBVS_RATIO_UNIT - correction->bias;

	if (!ratio) {
		correction->bias -= correction->bias / FORGETTING_CYCLES;
		correction->spread -= correction->spread / FORGETTING_CYCLES;
		return;
	}
	correction->bias += error / LEARNING_CYCLES;
	correction->spread += ((error < 0 ? -error : error) - correction->spread) / LEARNING_CYCLES;
}

u32 sbvs_correction_ratio(const struct sbvs_correction *correction)
{
	s32 ratio = SBVS_RATIO_UNIT + correction->bias + correction->spread;

	if (ratio < MIN_RATIO)
		return MIN_RATIO;
	return ratio < MAX_RATIO ? (u32)ratio : MAX_RATIO;
}

/* However short the cycle, a seek and a chunk of a load must each get one read. */
u32 sbvs_kept_us(const struct sbvs_disk_model *model, u32 cycle_us, u32 keep_percent)
{
	u32 kept_us = cycle_us / 100 * keep_percent;

	return kept_us > 2 * model->access_us ? kept_us : 2 * model->access_us;
}

u32 sbvs_capacity_us(const struct sbvs_disk_model *model, u32 time_us, u32 ratio)
{
	u64 capacity_us = div64_u64((u64)time_us * SBVS_RATIO_UNIT, ratio);

	return capacity_us > model->sweep_us ? (u32)(capacity_us - model->sweep_us) : 0;
}

u32 sbvs_budget_us(const struct sbvs_correction *correction, const struct sbvs_disk_model *model,
		   u32 cycle_us, u32 keep_percent)
{
	u32 kept_us = sbvs_kept_us(model, cycle_us, keep_percent);

	if (kept_us >= cycle_us)
		return 0;
	return sbvs_capacity_us(model, cycle_us - kept_us, sbvs_correction_ratio(correction));
}

s64 sbvs_slack_needed_us(const struct sbvs_correction *correction,
			 const struct sbvs_disk_model *model, u32 kept_us, u64 busy_us,
			 bool in_sweep)
{
	busy_us += sbvs_detour_us(model) + (in_sweep ? model->sweep_us : 0);
	busy_us = busy_us * sbvs_correction_ratio(correction) / SBVS_RATIO_UNIT;
	/* It leaves a quarter of the kept time as a margin, or borrows half of the next. */
	return (s64)busy_us + (in_sweep ? kept_us / 4 : -(s64)(kept_us / 2));
}
