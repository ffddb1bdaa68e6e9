/* SPDX-License-Identifier: GPL-2.0 */
/* The streams' mean load on the disks, which decides how much room is kept for their jumps. */
#ifndef _SBVS_CORE_ADMISSION_MEAN_H
#define _SBVS_CORE_ADMISSION_MEAN_H

#include "ledger.h"

#define SBVS_SWING_UNIT 1024

/* What one stream costs, wherever in its title it is. */
struct sbvs_mean {
	const u32 *cost_us;	/* in a mean cycle, on each disk; NULL if it reads none */
	const s32 *lean_us;	/* that goes with it, or NULL: see chain.h */
	u32 swing;		/* the standard deviation of that, as a share of it */
	u32 speed;
	bool paused;
};

/* How much the cost of @map's scenes varies, in SBVS_SWING_UNITs of their mean. */
u32 sbvs_swing_of(const struct sbvs_map *map, const struct sbvs_disk_model *models, u32 batch);

/* Whether the disks are within @percent of their budgets, now that @mean is charged. */
bool sbvs_mean_fits(const struct sbvs_ledger *ledger, const struct sbvs_mean *mean, u32 percent,
		    struct sbvs_shortfall *shortfall);
/* Adds @count such streams, or with a negative one removes them. */
void sbvs_mean_charge(struct sbvs_ledger *ledger, const struct sbvs_mean *mean, s32 count);

/* The budget that a disk needs for the streams that it has. */
u64 sbvs_mean_needed_us(const struct sbvs_ledger *ledger, u32 disk);

#endif /* _SBVS_CORE_ADMISSION_MEAN_H */
