/* SPDX-License-Identifier: GPL-2.0 */
/* Slack is the time that a disk has left in a cycle, for reads that are not booked. */
#ifndef _SBVS_SCHED_BLOCKS_SLACK_H
#define _SBVS_SCHED_BLOCKS_SLACK_H

#include "sched/state/schedule.h"

enum sbvs_slack {
	SBVS_SLACK_IN_SWEEP,	/* it must be done within this cycle */
	SBVS_SLACK_URGENT,	/* or, once the sweep is over, early in the next */
	SBVS_SLACK_IDLE,	/* the same, but only on disks that have nothing else to read */
};

/* Whether a block can be read now, unbooked, without making any other read late. */
bool sbvs_slack_fits(const struct sbvs_schedule *schedule, const struct sbvs_map *map, u32 index,
		     enum sbvs_slack kind);

bool sbvs_disk_has_slack(const struct sbvs_schedule *schedule, u32 disk, u32 cost_us,
			 enum sbvs_slack kind);

#endif /* _SBVS_SCHED_BLOCKS_SLACK_H */
