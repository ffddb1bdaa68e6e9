// SPDX-License-Identifier: GPL-2.0
/* Finds slack from the clock and from what the disks still have queued, not from the ledger. */

#include "core/format/guard.h"
#include "slack.h"

bool sbvs_disk_has_slack(const struct sbvs_schedule *schedule, u32 disk, u32 cost_us,
			 enum sbvs_slack kind)
{
	const struct sbvs_admission *admission = &schedule->admission;
	const struct sbvs_array_config *config = &schedule->array->config;
	u32 kept_us = sbvs_kept_of(schedule, disk);
	struct sbvs_disk_load load = sbvs_disk_load(schedule->array->disks[disk]);
	s64 needed_us = sbvs_slack_needed_us(&admission->corrections[disk], &config->models[disk],
					     kept_us,
					     load.backlog_us + load.background_us + cost_us,
					     load.sweeping || kind == SBVS_SLACK_IN_SWEEP);

	if (kind == SBVS_SLACK_IDLE && load.backlog_us)
		return false;
	return ktime_get() + needed_us * NSEC_PER_USEC <=
	       schedule->cycle.feeder.start_ns + schedule->cycle.length_ns;
}

static void charge(const struct sbvs_schedule *schedule, const struct sbvs_map_piece *piece,
		   u32 *cost_us)
{
	const struct sbvs_disk_model *models = schedule->admission.ledger.models;

	cost_us[le16_to_cpu(piece->disk)] += sbvs_piece_cost(models, piece);
}

/* The rest of its group is charged only if that lies in other blocks. */
static void charge_alternates(const struct sbvs_schedule *schedule, const struct sbvs_map *map,
			      const struct sbvs_map_piece *lost, bool alone, u32 *cost_us)
{
	const struct sbvs_map_guard *guard = sbvs_guard_of(map, lost);
	const struct sbvs_map_piece *piece = lost - le16_to_cpu(lost->rank);
	u32 count;

	for (count = 0; count < sbvs_guards_per_group(map); count++)
		charge(schedule, &guard[count].place, cost_us);
	for (count = sbvs_group_size(map, guard); alone && count; count--, piece++) {
		if (piece != lost)
			charge(schedule, piece, cost_us);
	}
}

bool sbvs_slack_fits(const struct sbvs_schedule *schedule, const struct sbvs_map *map, u32 index,
		     enum sbvs_slack kind)
{
	u64 avoided = map->nr_guards ? sbvs_array_avoided(schedule->array) : 0;
	u32 cost_us[SBVS_MAX_DISKS] = {};
	u32 count, i;
	const struct sbvs_map_piece *pieces = sbvs_map_pieces(map, index, &count);

	for (i = 0; i < count; i++) {
		if (avoided & sbvs_disk_bit(&pieces[i]))
			charge_alternates(schedule, map, &pieces[i], count == 1, cost_us);
		else
			charge(schedule, &pieces[i], cost_us);
	}
	for (i = 0; i < schedule->admission.ledger.nr_disks; i++) {
		if (cost_us[i] && !sbvs_disk_has_slack(schedule, i, cost_us[i], kind))
			return false;
	}
	return true;
}
