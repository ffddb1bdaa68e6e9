/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_CORE_LEDGER_H
#define _SBVS_CORE_LEDGER_H

#include "map.h"

/* Streams may reserve this much of a cycle. The rest is for seeks and loading. */
#define SBVS_RESERVABLE_PERCENT	80

/* What a disk was measured to do. */
struct sbvs_disk_model {
	u64 rate;		/* bytes a second */
	u32 access_us;
};

/* The time that each disk has promised, in each of @period cycles that repeat. */
struct sbvs_ledger {
	u32 *load_us;		/* [row][disk] */
	u32 period;		/* the number of rows, and of disks */
	u32 budget_us;
};

/* One stream's share of a ledger. */
struct sbvs_claim {
	const u32 *demand_us;	/* [block % period][disk] */
	u32 pace;		/* blocks a cycle */
	u32 shift;		/* at a pace of 1, block i is read in row i + shift */
};

struct sbvs_shortfall {
	u32 disk;
	u32 needed_us;
	u32 left_us;
};

u32 sbvs_read_cost(const struct sbvs_disk_model *model, u32 length);

/* Adds what a block costs on each disk to @cost_us. */
void sbvs_block_cost(u32 *cost_us, const struct sbvs_map *map, u32 block,
		     const struct sbvs_disk_model *models);

/* Raises @demand_us until it covers every block of @map. */
void sbvs_demand_cover(u32 *demand_us, const struct sbvs_map *map,
		       const struct sbvs_disk_model *models, u32 nr_disks);

/* Adds @claim with the first shift that fits, starting from its own; or says what lacks. */
bool sbvs_ledger_add(struct sbvs_ledger *ledger, struct sbvs_claim *claim,
		     struct sbvs_shortfall *shortfall);
void sbvs_ledger_remove(struct sbvs_ledger *ledger, const struct sbvs_claim *claim);

/* Whether @claim pays for reading @block in @row. */
bool sbvs_claim_in_step(const struct sbvs_ledger *ledger, const struct sbvs_claim *claim,
			u32 block, u32 row);

/* Moves @claim so that it is in step, if that fits. Succeeds for one row in every period. */
bool sbvs_ledger_align(struct sbvs_ledger *ledger, struct sbvs_claim *claim, u32 block, u32 row);

/* What @disk has promised in its fullest row. */
u32 sbvs_ledger_peak(const struct sbvs_ledger *ledger, u32 disk);

#endif /* _SBVS_CORE_LEDGER_H */
