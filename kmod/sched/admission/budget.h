/* SPDX-License-Identifier: GPL-2.0 */
/* A budget is the time in each cycle that a disk's streams may book. */
#ifndef _SBVS_SCHED_ADMISSION_BUDGET_H
#define _SBVS_SCHED_ADMISSION_BUDGET_H

#include "sched/state/schedule.h"

/* These four need no lock. */
void sbvs_budget_init(struct sbvs_schedule *schedule);
struct sbvs_cell *sbvs_budget_alloc_column(u32 horizon);
/* For a zeroed @ledger. What it has got is to be freed even if it fails. */
int sbvs_budget_alloc_columns(struct sbvs_ledger *ledger, u32 nr_disks, u32 horizon);
void sbvs_budget_free_columns(struct sbvs_ledger *ledger);

/* Gives the ledger the array's next disk. */
void sbvs_budget_add_disk(struct sbvs_schedule *schedule, struct sbvs_cell *column);

/* Takes the array's new models, and forgets what it had learnt about the old ones. */
void sbvs_budget_follow_models(struct sbvs_schedule *schedule);

/* What streams may take of a disk's cycle. The ledger has more while the disk is overpromised. */
u32 sbvs_budget_of(const struct sbvs_schedule *schedule, u32 disk);

/* Learns from the cycle that has just ended. */
void sbvs_budget_measure(struct sbvs_schedule *schedule);

int sbvs_budget_configure(struct sbvs_schedule *schedule, const struct sbvs_settings *settings,
			  u32 look_ahead, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_ADMISSION_BUDGET_H */
