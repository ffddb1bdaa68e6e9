/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses the blocks that are read in one cycle. */
#ifndef _SBVS_CORE_CYCLE_SWEEP_H
#define _SBVS_CORE_CYCLE_SWEEP_H

#include "../admission/ledger.h"

enum sbvs_fetch {
	SBVS_FETCH_READ,
	SBVS_FETCH_FOUND,	/* it was in memory, and costs nothing */
	SBVS_FETCH_DECLINED,	/* the stream has no room for it */
};

/* Chooses one cycle's reads, just after sbvs_ledger_advance(). */
struct sbvs_sweep {
	struct sbvs_ledger *ledger;

	/* The bookings of the running streams: the first for NULL, and NULL after the last. */
	struct sbvs_booking *(*next)(struct sbvs_sweep *sweep, struct sbvs_booking *booking);
	enum sbvs_fetch (*fetch)(struct sbvs_sweep *sweep, struct sbvs_booking *booking, u32 step);

	/* No promise rests on the ledger, so saving a seek comes before urgency. */
	bool greedy;

	u32 used_us[SBVS_MAX_DISKS];	/* starts at what the disks have left over */
	u32 lean_us[SBVS_MAX_DISKS];	/* that goes with it, and starts at zero */
};

/* What has been promised: the blocks that are due, and enough later ones to flatten the peaks. */
void sbvs_sweep_promised(struct sbvs_sweep *sweep);

/* Fills the rest of the disks' budgets with later blocks, the most urgent first. */
void sbvs_sweep_fill(struct sbvs_sweep *sweep);

#endif /* _SBVS_CORE_CYCLE_SWEEP_H */
