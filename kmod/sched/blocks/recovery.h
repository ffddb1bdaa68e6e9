/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_BLOCKS_RECOVERY_H
#define _SBVS_SCHED_BLOCKS_RECOVERY_H

#include "sched/state/title.h"

/* Takes up the blocks that have got into trouble. */
void sbvs_recovery_begin(void);

/* The same, and moves on with those that it has. */
void sbvs_recovery_advance(void);

/* Lets go of all that it has of a title that has no streams left. */
void sbvs_recovery_detach(struct sbvs_title *title);

#endif /* _SBVS_SCHED_BLOCKS_RECOVERY_H */
