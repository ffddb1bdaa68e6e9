/* SPDX-License-Identifier: GPL-2.0 */
/* An array's headroom is the number of further streams that it would admit. */
#ifndef _SBVS_SCHED_ADMISSION_HEADROOM_H
#define _SBVS_SCHED_ADMISSION_HEADROOM_H

#include <linux/uuid.h>

#include "lib/reason.h"

/* Counts the further streams of a title that would be admitted. Needs no lock. */
int sbvs_headroom(const uuid_t *uuid, const char *name, u32 rendition, struct sbvs_reason *reason);

#endif /* _SBVS_SCHED_ADMISSION_HEADROOM_H */
