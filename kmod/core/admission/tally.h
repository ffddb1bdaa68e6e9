/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A tally is the ledger's column for memory, for a link or for CPU time. Unlike
 * a disk's time, none of those can be spent ahead of its cycle.
 */
#ifndef _SBVS_CORE_ADMISSION_TALLY_H
#define _SBVS_CORE_ADMISSION_TALLY_H

#include "ledger.h"

#define SBVS_SCALE_UNIT 256

/* Of a link's speed, what streams may have. The rest is for other traffic. */
#define SBVS_DEFAULT_LINK_PERCENT 95

struct sbvs_tally {
	u32 *cells;		/* a horizon of them, by cycle; zeroed at first */
	u32 peak;		/* no cell has more */
	u64 standing;		/* what is taken in every cycle, besides the cells */
	u32 limit[SBVS_NR_CLAIMS];	/* of the two together: see sbvs_tally_set_limits() */

	/* Over all its streams, whether or not they are booked now. */
	u64 means;
	u64 squares;		/* of the means */
	u64 peaks;
	u32 largest;		/* no one stream's peak is higher */

	u32 nr_waiting;		/* jumps that wait long for it */
	u32 max_burst;		/* the most that is allowed for bursts within blocks */
};

/* These take the booking's steps from @from to its @end, and leave out the standing amounts. */
bool sbvs_tallies_fit(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
		      u32 from, enum sbvs_claim claim, struct sbvs_shortfall *shortfall);
void sbvs_tallies_enter(struct sbvs_ledger *ledger, const struct sbvs_booking *booking, u32 from,
			bool add);

/* Adds @count streams that each take @mean, and at most @peak; or takes them out. */
void sbvs_tally_charge(struct sbvs_tally *tally, u32 mean, u32 peak, s32 count);
/* How much of the resource its streams need to have, with @room more for their jumps. */
u64 sbvs_tally_needed(const struct sbvs_tally *tally, u64 room);
/* For the bookings that are tried next, when its streams can have @supply in all. */
void sbvs_tally_set_limits(struct sbvs_tally *tally, u64 supply);

/* On a link of @capacity. */
static inline u32 sbvs_max_burst_of(u64 capacity)
{
	return (u32)sbvs_smaller(capacity / 32, ~0U);
}

/* Call it before sbvs_ledger_advance(). */
void sbvs_tally_advance(struct sbvs_tally *tally, const struct sbvs_ledger *ledger, u32 cycles);
/* Brings @peak down to the highest cell. */
void sbvs_tally_find_peak(struct sbvs_tally *tally, const struct sbvs_ledger *ledger);

static inline u32 sbvs_pages_of(u32 bytes)
{
	return (bytes + (1U << SBVS_PAGE_SHIFT) - 1) >> SBVS_PAGE_SHIFT;
}

#endif /* _SBVS_CORE_ADMISSION_TALLY_H */
