// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps room for jumps, after Chang and Zakhor 4.1.
 *
 * The ledger could be packed with newcomers whose peaks happen to miss each
 * other. But jumps shuffle the streams, and a jump would then seldom fit. So the
 * playing streams must also fit as if each were at a random place in its title.
 * Paused ones keep their mean cost, and meanwhile lend it as that room.
 */

#include "../yield.h"
#include "mean.h"

/* In tenths of a standard deviation. Documentation/measurements.md shows the waits that follow. */
#define ROOM_SIGMAS	36
/* The look-ahead evens out what is shorter than a scene of this many blocks. */
#define SCENE_BLOCKS	16
/* The look-ahead carries an excess too, but a long scene spreads it this thin. */
#define LONG_SCENE_CYCLES 64
#define MAX_SWING	(8 * SBVS_SWING_UNIT)

static u64 scene_cost(const struct sbvs_map *map, const struct sbvs_disk_model *models, u32 batch,
		      u32 scene)
{
	u32 block, count;
	u64 cost_us = 0;

	for (block = scene * SCENE_BLOCKS; block < (scene + 1) * SCENE_BLOCKS; block++) {
		const struct sbvs_map_piece *piece = sbvs_map_pieces(map, block, &count);
		bool joined = sbvs_batch_joins(map, block, batch);

		for (; count; count--, piece++)
			cost_us += sbvs_read_cost(models, piece, joined);
	}
	sbvs_yield(scene);
	return cost_us;
}

u32 sbvs_swing_of(const struct sbvs_map *map, const struct sbvs_disk_model *models, u32 batch)
{
	u32 nr_scenes = map->nr_blocks / SCENE_BLOCKS, scene, swing;
	u64 mean_us = 0, squares = 0;

	if (!nr_scenes)
		return 0;
	for (scene = 0; scene < nr_scenes; scene++)
		mean_us += scene_cost(map, models, batch, scene);
	mean_us = div64_u64(mean_us, nr_scenes);

	for (scene = 0; scene < nr_scenes; scene++) {
		s64 error = (s64)div64_u64(scene_cost(map, models, batch, scene) * SBVS_SWING_UNIT,
					   mean_us) - SBVS_SWING_UNIT;

		squares += (u64)(error * error);
	}
	swing = int_sqrt64(div64_u64(squares, nr_scenes));
	return swing < MAX_SWING ? swing : MAX_SWING;
}

/* A slow stream is charged in full, so that it can always go back to normal speed. */
static void charge_column(struct sbvs_column *column, const struct sbvs_mean *mean, u32 disk,
			  s32 count)
{
	u32 speed = mean->speed > SBVS_NORMAL_RATE ? mean->speed : SBVS_NORMAL_RATE;
	u64 cost_us = div64_u64((u64)mean->cost_us[disk] * speed, SBVS_NORMAL_RATE);
	u64 deviation_us = cost_us * mean->swing / SBVS_SWING_UNIT;

	column->mean_load_us += cost_us * count;
	if (mean->lean_us) {
		s32 lean_us = mean->lean_us[disk];
		u32 size_us = (u32)div64_u64((u64)(lean_us < 0 ? -lean_us : lean_us) * speed,
					     SBVS_NORMAL_RATE);

		column->mean_lean_us += (lean_us < 0 ? -size_us : size_us) * count;
	}
	if (!mean->paused) {
		column->playing_us += cost_us * count;
		column->variance += deviation_us * deviation_us * count;
	}
}

void sbvs_mean_charge(struct sbvs_ledger *ledger, const struct sbvs_mean *mean, s32 count)
{
	u32 disk;

	for (disk = 0; mean->cost_us && disk < ledger->nr_disks; disk++)
		charge_column(&ledger->disks[disk], mean, disk, count);
}

static u64 needed_us(const struct sbvs_ledger *ledger, const struct sbvs_column *column)
{
	u64 room_us = (u64)int_sqrt64(column->variance) / 10 * ROOM_SIGMAS;
	u64 carried_us = (u64)column->budget_us * ledger->look_ahead / LONG_SCENE_CYCLES;
	u64 playing_us = column->playing_us + room_us - sbvs_smaller(room_us, carried_us);

	return sbvs_worst_case(sbvs_larger(playing_us, column->mean_load_us), column->mean_lean_us);
}

u64 sbvs_mean_needed_us(const struct sbvs_ledger *ledger, u32 disk)
{
	return needed_us(ledger, &ledger->disks[disk]);
}

bool sbvs_mean_fits(const struct sbvs_ledger *ledger, const struct sbvs_mean *mean, u32 percent,
		    struct sbvs_shortfall *shortfall)
{
	u32 disk;

	for (disk = 0; disk < ledger->nr_disks; disk++) {
		struct sbvs_column column = ledger->disks[disk];
		u64 limit_us = (u64)column.budget_us / 100 * percent;
		u64 after_us = needed_us(ledger, &column), before_us;

		/* A few streams alone are judged by their blocks, and not by statistics. */
		if (sbvs_worst_case(column.mean_load_us, column.mean_lean_us) < limit_us / 2 ||
		    after_us <= limit_us || !mean->cost_us[disk])
			continue;
		charge_column(&column, mean, disk, -1);
		before_us = needed_us(ledger, &column);
		*shortfall = (struct sbvs_shortfall){
			.disk = disk,
			.needed_us = (u32)sbvs_larger(after_us - before_us, 1),
			.left_us = (u32)(limit_us - sbvs_smaller(before_us, limit_us)),
			.in_mean = true,
		};
		return false;
	}
	return true;
}
