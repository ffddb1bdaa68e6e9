/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SBVS_SCHED_ADMISSION_H
#define _SBVS_SCHED_ADMISSION_H

#include "title.h"

/* All that a stream has been promised. Zeroed, it is nothing. */
struct sbvs_reservation {
	struct sbvs_claim claim;
	u64 memory;
	u32 depth;		/* how many different blocks it may hold */
};

/* Replaces @reservation with one for playing @rendition at @speed, or leaves it as it was. */
int sbvs_admit(struct sbvs_reservation *reservation, struct sbvs_title *title, u32 rendition,
	       u32 speed, bool loop, struct sbvs_why *why);
void sbvs_release(struct sbvs_reservation *reservation, struct sbvs_schedule *schedule);

struct sbvs_capacity {
	u64 memory_budget;
	u64 memory_reserved;
	u32 max_streams;
	u32 nr_streams;
};

struct sbvs_capacity sbvs_capacity(void);

#endif /* _SBVS_SCHED_ADMISSION_H */
