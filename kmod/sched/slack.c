// SPDX-License-Identifier: GPL-2.0
/* Slack is judged by the clock and by what the disks still have queued, not by the ledger. */

#include "slack.h"

static bool disk_has_slack(const struct sbvs_schedule *schedule, u32 disk, u32 cost_us,
			   enum sbvs_slack kind)
{
	const struct sbvs_array_config *config = &schedule->array->config;
	u32 kept_us = sbvs_kept_us(&config->models[disk], config->cycle_us,
				   schedule->settings.keep_percent);
	s64 limit = schedule->cycle_start + schedule->cycle_ns;
	bool sweeping;
	u64 busy_us = sbvs_disk_backlog(&schedule->array->disks[disk], &sweeping);

	if (kind == SBVS_SLACK_IDLE && busy_us)
		return false;

	/* Half of the next cycle's kept share may be borrowed, and a quarter is a margin. */
	if (kind != SBVS_SLACK_IN_SWEEP && !sweeping)
		limit += (u64)kept_us / 2 * NSEC_PER_USEC;
	else
		limit -= (u64)kept_us / 4 * NSEC_PER_USEC;

	busy_us += cost_us + sbvs_detour_us(&config->models[disk]);
	if (sweeping || kind == SBVS_SLACK_IN_SWEEP)
		busy_us += config->models[disk].sweep_us;
	busy_us = busy_us * sbvs_gauge_ratio(&schedule->gauges[disk]) / SBVS_GAUGE_UNIT;
	return ktime_get() + (s64)busy_us * NSEC_PER_USEC <= limit;
}

bool sbvs_slack_fits(const struct sbvs_schedule *schedule, const struct sbvs_map *map, u32 index,
		     enum sbvs_slack kind)
{
	u32 cost_us[SBVS_MAX_DISKS] = {};
	u32 count, i;
	const struct sbvs_map_piece *pieces = sbvs_map_pieces(map, index, &count);

	for (i = 0; i < count; i++)
		cost_us[le16_to_cpu(pieces[i].disk)] += sbvs_piece_cost(schedule->ledger.models,
									&pieces[i]);
	for (i = 0; i < schedule->ledger.nr_disks; i++) {
		if (cost_us[i] && !disk_has_slack(schedule, i, cost_us[i], kind))
			return false;
	}
	return true;
}
