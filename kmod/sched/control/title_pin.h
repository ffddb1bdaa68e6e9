/* SPDX-License-Identifier: GPL-2.0 */
/* Pins a title in memory, and unpins it. */
#ifndef _SBVS_SCHED_CONTROL_TITLE_PIN_H
#define _SBVS_SCHED_CONTROL_TITLE_PIN_H

#include "sched/state/title.h"

/*
 * Reads a title into memory, in the slack, and keeps it there. Returns
 * -EINPROGRESS until a call has finished the job. Needs no lock.
 */
int sbvs_pin(const uuid_t *uuid, const char *name, struct sbvs_reason *reason);

/* Does nothing if the title is not pinned. It may drop the lock. */
int sbvs_unpin(struct sbvs_title *title, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_CONTROL_TITLE_PIN_H */
