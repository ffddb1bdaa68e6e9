/* SPDX-License-Identifier: GPL-2.0 */
/* Gives a title new maps, after its blocks have been copied elsewhere. */
#ifndef _SBVS_SCHED_CONTROL_TITLE_MOVE_H
#define _SBVS_SCHED_CONTROL_TITLE_MOVE_H

#include "sched/state/title.h"

/* Gives a published title the places of @moved's blocks, and frees @moved. Needs no lock. */
int sbvs_title_move(struct sbvs_title *moved, struct sbvs_array *array, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_TITLE_MOVE_H */
