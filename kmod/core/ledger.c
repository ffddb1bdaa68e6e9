// SPDX-License-Identifier: GPL-2.0
/*
 * Admission of disk time.
 *
 * A stream reads one block a cycle, and a title's blocks go round the disks, so
 * its demand repeats after as many cycles as there are disks. For each cycle of
 * that period the stream claims the cost of the dearest block that can fall in
 * it. A title that is laid out otherwise is still covered, at a higher price.
 *
 * A stream that is sent faster than it plays drifts through the period, so it
 * claims its worst cycle in every row.
 */

#include "ledger.h"

/* Past any budget, and small enough that a pace's worth of them cannot overflow. */
#define MAX_COST_US 0x8000000

static u32 capped(u64 cost_us)
{
	return cost_us < MAX_COST_US ? (u32)cost_us : MAX_COST_US;
}

u32 sbvs_read_cost(const struct sbvs_disk_model *model, u32 length)
{
	return capped(model->access_us +
		      div64_u64((u64)length * 1000000 + model->rate - 1, model->rate));
}

void sbvs_block_cost(u32 *cost_us, const struct sbvs_map *map, u32 block,
		     const struct sbvs_disk_model *models)
{
	u32 count, i;
	const struct sbvs_map_piece *pieces = sbvs_map_pieces(map, block, &count);

	for (i = 0; i < count; i++) {
		u32 disk = le16_to_cpu(pieces[i].disk);
		u32 cost = sbvs_read_cost(&models[disk], le32_to_cpu(pieces[i].length));

		cost_us[disk] = capped((u64)cost_us[disk] + cost);
	}
}

void sbvs_demand_cover(u32 *demand_us, const struct sbvs_map *map,
		       const struct sbvs_disk_model *models, u32 nr_disks)
{
	u32 cost_us[SBVS_MAX_DISKS] = { 0 };
	u32 block, disk;

	for (block = 0; block < map->nr_blocks; block++) {
		u32 *row = &demand_us[block % nr_disks * nr_disks];

		sbvs_block_cost(cost_us, map, block, models);
		for (disk = 0; disk < nr_disks; disk++) {
			if (cost_us[disk] > row[disk])
				row[disk] = cost_us[disk];
			cost_us[disk] = 0;
		}
	}
}

/* Fills @column with what @claim takes from @disk in each row. */
static void claim_column(u32 *column, const struct sbvs_claim *claim, u32 disk, u32 period)
{
	u32 worst = 0;
	u32 row, i;

	for (row = 0; row < period; row++) {
		u32 sum = 0;

		for (i = 0; i < claim->pace; i++)
			sum += claim->demand_us[(row + i) % period * period + disk];
		column[(row + claim->shift) % period] = sum;
		if (sum > worst)
			worst = sum;
	}
	for (row = 0; claim->pace > 1 && row < period; row++)
		column[row] = worst;
}

/* Returns by how much @claim overdraws the row that it suits least: 0 if it fits. */
static u32 overdraft(const struct sbvs_ledger *ledger, const struct sbvs_claim *claim,
		     struct sbvs_shortfall *shortfall)
{
	u32 column[SBVS_MAX_DISKS];
	u32 row, disk, worst = 0;

	for (disk = 0; disk < ledger->period; disk++) {
		claim_column(column, claim, disk, ledger->period);
		for (row = 0; row < ledger->period; row++) {
			u32 left = ledger->budget_us - ledger->load_us[row * ledger->period + disk];

			if (column[row] > left + worst) {
				worst = column[row] - left;
				*shortfall = (struct sbvs_shortfall){ disk, column[row], left };
			}
		}
	}
	return worst;
}

static void book(struct sbvs_ledger *ledger, const struct sbvs_claim *claim, bool add)
{
	u32 column[SBVS_MAX_DISKS];
	u32 row, disk;

	for (disk = 0; disk < ledger->period; disk++) {
		claim_column(column, claim, disk, ledger->period);
		for (row = 0; row < ledger->period; row++) {
			u32 *load = &ledger->load_us[row * ledger->period + disk];

			*load = add ? *load + column[row] : *load - column[row];
		}
	}
}

bool sbvs_ledger_add(struct sbvs_ledger *ledger, struct sbvs_claim *claim,
		     struct sbvs_shortfall *shortfall)
{
	u32 tries = claim->pace > 1 ? 1 : ledger->period;
	struct sbvs_claim trial = *claim;
	u32 least = ~0U;

	for (; tries; tries--, trial.shift = (trial.shift + 1) % ledger->period) {
		struct sbvs_shortfall lack = { 0 };
		u32 over = overdraft(ledger, &trial, &lack);

		if (!over) {
			*claim = trial;
			book(ledger, claim, true);
			return true;
		}
		if (over < least) {
			least = over;
			*shortfall = lack;
		}
	}
	return false;
}

void sbvs_ledger_remove(struct sbvs_ledger *ledger, const struct sbvs_claim *claim)
{
	book(ledger, claim, false);
}

static u32 shift_for(const struct sbvs_ledger *ledger, u32 block, u32 row)
{
	return (row % ledger->period + ledger->period - block % ledger->period) % ledger->period;
}

bool sbvs_claim_in_step(const struct sbvs_ledger *ledger, const struct sbvs_claim *claim,
			u32 block, u32 row)
{
	return claim->pace > 1 || claim->shift == shift_for(ledger, block, row);
}

bool sbvs_ledger_align(struct sbvs_ledger *ledger, struct sbvs_claim *claim, u32 block, u32 row)
{
	struct sbvs_claim moved = *claim;
	struct sbvs_shortfall unused;
	bool fits;

	if (sbvs_claim_in_step(ledger, claim, block, row))
		return true;

	moved.shift = shift_for(ledger, block, row);
	book(ledger, claim, false);
	fits = !overdraft(ledger, &moved, &unused);
	if (fits)
		*claim = moved;
	book(ledger, claim, true);
	return fits;
}

u32 sbvs_ledger_peak(const struct sbvs_ledger *ledger, u32 disk)
{
	u32 row, peak = 0;

	for (row = 0; row < ledger->period; row++) {
		if (ledger->load_us[row * ledger->period + disk] > peak)
			peak = ledger->load_us[row * ledger->period + disk];
	}
	return peak;
}
