/* SPDX-License-Identifier: GPL-2.0 */
/* The ledger records how much of each disk's time is booked in each future cycle. */
#ifndef _SBVS_CORE_ADMISSION_LEDGER_H
#define _SBVS_CORE_ADMISSION_LEDGER_H

#include "booking.h"

/* One disk in one cycle, in the disk model's microseconds. */
struct sbvs_cell {
	u32 due_us;		/* the reads that must be done by the end of this cycle */
	u32 early_us;		/* of those and all later ones, what must be done before it */
	u32 squares;		/* of the due reads' costs, summed: how coarse they are */
	u32 lean_us;		/* that goes with @due_us: see chain.h */
};

struct sbvs_column {
	struct sbvs_cell *cells;	/* a horizon of them, by cycle; zeroed at first */
	u32 budget_us;			/* of each cycle; change it with sbvs_ledger_set_budget() */
	/* Sums over the streams: see mean.h. */
	u64 mean_load_us;
	u64 playing_us;
	u64 variance;
	u32 mean_lean_us;
	/* Leans cancel only within one chain, so a disk is booked along one at a time. */
	u32 nr_chained;			/* bookings */
	u64 chain;
};

/* Every disk's time in every future cycle. Cycle numbers wrap. */
struct sbvs_ledger {
	struct sbvs_column disks[SBVS_MAX_DISKS];
	const struct sbvs_disk_model *models;
	u32 nr_disks;
	u32 horizon;		/* a power of two: see sbvs_horizon_for() */
	u32 look_ahead;		/* how many cycles early a block may be read */
	u32 now;		/* the cycle whose sweep was planned last */
	u32 reach;		/* what has no end is booked for so many cycles: see book.h */
	u32 extent;		/* nothing is booked more cycles ahead than this */
	u32 nr_waiting;		/* jumps that wait long for the disks */
	/* Whether the next sweep waits to be planned. NULL if none ever does. */
	bool (*cycle_is_due)(const struct sbvs_ledger *ledger);
};

/* How much of each resource a booking may count on. */
enum sbvs_claim {
	SBVS_CLAIM_NEW,		/* some is left over for the running streams' jumps */
	SBVS_CLAIM_RUNNING,
	SBVS_NR_CLAIMS
};

struct sbvs_shortfall {
	u32 disk;
	u32 needed_us;
	u32 left_us;
	u32 step;		/* the booking's, about where it fell short */
	/* If this is set it lacked, and not a disk. The two figures are then in its units. */
	struct sbvs_tally *tally;
	bool in_mean;		/* and not at a peak */
	bool others_wait;	/* what there is of it is kept for them */
};

/* These take the booking's steps from @first to @end, which must lie within the horizon. */
bool sbvs_ledger_fits(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
		      enum sbvs_claim claim, struct sbvs_shortfall *shortfall);
/* They do not ask whether it fits. A removed booking can be added again. */
void sbvs_ledger_add(struct sbvs_ledger *ledger, const struct sbvs_booking *booking);
void sbvs_ledger_remove(struct sbvs_ledger *ledger, const struct sbvs_booking *booking);

/* Notes that @step, one of the first 64 of @booking, no longer needs reading. */
void sbvs_ledger_take(struct sbvs_ledger *ledger, struct sbvs_booking *booking, u32 step);

/* How many cycles a new stream's start is put off at most. */
u32 sbvs_ledger_max_delay(const struct sbvs_ledger *ledger);

/* @batch, or 1 if the look-ahead is too short to even out the cycles that batches fall due in. */
static inline u32 sbvs_ledger_batch(const struct sbvs_ledger *ledger, u32 batch)
{
	return batch <= ledger->look_ahead ? batch : 1;
}

/* Moves @now on. What was due by then is forgotten. */
void sbvs_ledger_advance(struct sbvs_ledger *ledger, u32 cycles);
void sbvs_ledger_set_budget(struct sbvs_ledger *ledger, u32 disk, u32 budget_us);

/* Into a ledger of as many disks, whose cells are zeroed and whose horizon is no shorter. */
void sbvs_ledger_copy(struct sbvs_ledger *to, const struct sbvs_ledger *from);

/* Whole reads seldom add up to a budget, so those that are promised may exceed it by this. */
static inline u32 sbvs_overdraft_us(u32 budget_us)
{
	return budget_us / 32;
}

/* The columns are staggered, or one cycle's cells would all contend for a few cache lines. */
static inline struct sbvs_cell *sbvs_ledger_cell(const struct sbvs_ledger *ledger, u32 disk,
						 u32 cycle)
{
	return &ledger->disks[disk].cells[(cycle + disk * 16) & (ledger->horizon - 1)];
}

#endif /* _SBVS_CORE_ADMISSION_LEDGER_H */
