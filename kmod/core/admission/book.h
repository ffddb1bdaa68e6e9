/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Books a stream on every resource at once: the disks' time, and the tallies.
 *
 * A stream that has an end is booked to its end, which lies within the ledger's
 * reach. One that has none, such as a loop, is kept booked as far as the reach.
 * So whatever comes later has had to fit around it.
 */
#ifndef _SBVS_CORE_ADMISSION_BOOK_H
#define _SBVS_CORE_ADMISSION_BOOK_H

#include "tally.h"

/* The most cycles that a start is booked ahead. */
#define SBVS_MAX_WAIT 1024

/* For an array whose longest track has @nr_blocks. */
u32 sbvs_reach_for(u32 nr_blocks);
u32 sbvs_horizon_for(u32 reach);

/* Sets the @end of a booking that is not entered: at its @last, or past the reach. */
void sbvs_book_fix_end(const struct sbvs_ledger *ledger, struct sbvs_booking *booking);

/*
 * Puts @booking off by up to @most cycles until it fits. Returns by how many, or
 * -1. Each try is a pass over the title, so a queued stream's long search gives
 * up when a cycle is due.
 */
int sbvs_book_find(const struct sbvs_ledger *ledger, struct sbvs_booking *booking, u32 most,
		   enum sbvs_claim claim, struct sbvs_shortfall *shortfall);
bool sbvs_book_fits(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
		    enum sbvs_claim claim, struct sbvs_shortfall *shortfall);

void sbvs_book_add(struct sbvs_ledger *ledger, const struct sbvs_booking *booking);
void sbvs_book_remove(struct sbvs_ledger *ledger, const struct sbvs_booking *booking);

/*
 * Keeps an entered booking as long as the reach. If others that have no end
 * leave no room for it, a loop is cut back to a join, where it can wait. With
 * @overbooks, the disks are taken to have room.
 */
void sbvs_book_extend(struct sbvs_ledger *ledger, struct sbvs_booking *booking, bool overbooks);

#endif /* _SBVS_CORE_ADMISSION_BOOK_H */
