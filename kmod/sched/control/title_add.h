/* SPDX-License-Identifier: GPL-2.0 */
/* Adds a title to a running array. */
#ifndef _SBVS_SCHED_CONTROL_TITLE_ADD_H
#define _SBVS_SCHED_CONTROL_TITLE_ADD_H

#include "sched/state/title.h"

/* Publishes @title, or frees it. Needs no lock. */
int sbvs_title_add(struct sbvs_title *title, struct sbvs_array *array, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_TITLE_ADD_H */
