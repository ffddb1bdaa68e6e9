// SPDX-License-Identifier: GPL-2.0
/*
 * An array finds its faults in interrupts and workers that cannot take
 * its lock. This work takes it for them, to move the recoveries on and to
 * report the disks.
 */

#include "array/health.h"
#include "array/member.h"
#include "fault.h"
#include "lib/text.h"
#include "recovery.h"
#include "sched/state/event.h"

static void report_disk(struct sbvs_schedule *schedule, u32 number)
{
	struct sbvs_disk *disk = schedule->array->disks[number];
	struct sbvs_disk_reported *reported = &schedule->reported[number];
	const char *failure = sbvs_disk_failure(disk);
	u64 repairs = sbvs_disk_stats(disk).repairs;
	char name[BDEVNAME_SIZE];

	if (repairs != reported->repairs)
		sbvs_array_event(schedule, SBVS_EVENT_DISK_REPAIRED,
				 "%s had a bad piece, which was written again", disk->name);
	if (failure != reported->failure) {
		if (sbvs_disk_state(disk) == SBVS_DISK_MISSING)
			sbvs_member_let_go(disk);
		sbvs_array_event(schedule, SBVS_EVENT_DISK_FAILED, "%s was dropped: %s", disk->name,
				 failure);
		pr_err("%s was dropped from array %pUb: %s\n",
		       sbvs_printable(name, sizeof(name), disk->name),
		       &schedule->array->config.uuid, failure);
	}
	*reported = (struct sbvs_disk_reported){ repairs, failure };

	if (failure && sbvs_disk_take_back(disk)) {
		sbvs_array_event(schedule, SBVS_EVENT_DISK_RETURNED, "%s answers again",
				 disk->name);
		pr_notice("%s answers again, and is back in array %pUb\n",
			  sbvs_printable(name, sizeof(name), disk->name),
			  &schedule->array->config.uuid);
		reported->failure = NULL;
	}
}

void sbvs_handle_faults(void *user)
{
	struct sbvs_schedule *schedule = user;
	u32 i;

	mutex_lock(&schedule->lock);
	sbvs_recovery_advance(schedule);
	for (i = 0; !schedule->stopped && i < schedule->admission.ledger.nr_disks; i++)
		report_disk(schedule, i);
	mutex_unlock(&schedule->lock);
}
