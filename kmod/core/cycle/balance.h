/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses, for all of a sweep's mirrored reads at once, which copy each is read from. */
#ifndef _SBVS_CORE_CYCLE_BALANCE_H
#define _SBVS_CORE_CYCLE_BALANCE_H

#include "../base.h"

/* A read that either of two disks can do. Each pair has the piece's first, then the replica's. */
struct sbvs_choice {
	u32 cost_us[2];
	u8 disk[2];
	bool shunned[2];	/* it is read only if the other is shunned too */
	bool may_wait;		/* until the next sweep */

	/* The outcome. */
	bool waits;
	bool from_replica;

	u32 nr_joined;		/* the caller's own: further blocks that are read with it */
	struct sbvs_choice *next;
};

struct sbvs_balance {
	struct sbvs_choice *choices;	/* the most urgent first */
	u32 nr_choices;
	u32 nr_disks;
	u32 first_disk;			/* the one that is lost, if any is */
	s64 room_us[SBVS_MAX_DISKS];	/* that each disk has for them */

	s64 left_us[SBVS_MAX_DISKS];	/* of that, in the outcome */
	struct sbvs_choice *movable[SBVS_MAX_DISKS];
};

/* Leaves as much as it can on the fullest disk. Reads wait only if there is no room for them. */
void sbvs_balance_reads(struct sbvs_balance *balance);

#endif /* _SBVS_CORE_CYCLE_BALANCE_H */
