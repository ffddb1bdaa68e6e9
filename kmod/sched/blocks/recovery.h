/* SPDX-License-Identifier: GPL-2.0 */
/* Recovers the blocks that could not be read from their own pieces. */
#ifndef _SBVS_SCHED_BLOCKS_RECOVERY_H
#define _SBVS_SCHED_BLOCKS_RECOVERY_H

#include "sched/state/title.h"

/* Begins a recovery for each block that has asked for one. */
void sbvs_recovery_begin(struct sbvs_schedule *schedule);

/* The same, and takes each recovery as far as it can go now. */
void sbvs_recovery_advance(struct sbvs_schedule *schedule);

/* Detaches the recoveries from a title that has no streams left. They end without it. */
void sbvs_recovery_detach(struct sbvs_title *title);

#endif /* _SBVS_SCHED_BLOCKS_RECOVERY_H */
