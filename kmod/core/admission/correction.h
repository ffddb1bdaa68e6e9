/* SPDX-License-Identifier: GPL-2.0 */
/* The factor by which measurement corrects a disk's model, and the budgets that follow. */
#ifndef _SBVS_CORE_ADMISSION_CORRECTION_H
#define _SBVS_CORE_ADMISSION_CORRECTION_H

#include "disk_model.h"

/* A ratio of one. */
#define SBVS_RATIO_UNIT		65536

#define SBVS_DEFAULT_KEEP_PERCENT	8
#define SBVS_DEFAULT_LOOK_AHEAD		4

/* How a disk's measured time compares with its model's. Zeroed, they agree. */
struct sbvs_correction {
	s32 bias;
	s32 spread;
};

/* Takes in one cycle. @predicted_us is the cost of the reads that it finished. */
void sbvs_correction_update(struct sbvs_correction *correction, const struct sbvs_disk_model *model,
			    u32 predicted_us, u32 measured_us, u32 cycle_us);

/* One cycle's ratio of measured to predicted time, or 0 if it had too few reads to tell. */
u32 sbvs_cycle_ratio(const struct sbvs_disk_model *model, u32 predicted_us, u32 measured_us,
		     u32 cycle_us);

/* What a cost is to be multiplied by, in SBVS_RATIO_UNITs. */
u32 sbvs_correction_ratio(const struct sbvs_correction *correction);

/* The part of a cycle that is kept for seeks, loading and rebuild. */
u32 sbvs_kept_us(const struct sbvs_disk_model *model, u32 cycle_us, u32 keep_percent);

/* What a sweep can read in @time_us at @ratio, in the model's microseconds. */
u32 sbvs_capacity_us(const struct sbvs_disk_model *model, u32 time_us, u32 ratio);

/* What streams may book of a cycle, in the model's microseconds. */
u32 sbvs_budget_us(const struct sbvs_correction *correction, const struct sbvs_disk_model *model,
		   u32 cycle_us, u32 keep_percent);

/* A new budget takes a pass over the whole ledger, so a change must be worth it. */
static inline bool sbvs_budget_has_changed(u32 old_us, u32 new_us)
{
	return (old_us > new_us ? old_us - new_us : new_us - old_us) > old_us / 128;
}

/*
 * How much of the cycle must be left for a read that is not booked. @busy_us is
 * its cost and that of the disk's unfinished reads, which may be @in_sweep.
 */
s64 sbvs_slack_needed_us(const struct sbvs_correction *correction,
			 const struct sbvs_disk_model *model, u32 kept_us, u64 busy_us,
			 bool in_sweep);

#endif /* _SBVS_CORE_ADMISSION_CORRECTION_H */
