/* SPDX-License-Identifier: GPL-2.0 */
/* Decides whether the disks and memory can take a stream, and reserves them for it. */
#ifndef _SBVS_SCHED_ADMISSION_ADMISSION_H
#define _SBVS_SCHED_ADMISSION_ADMISSION_H

#include "core/playout/timeline.h"
#include "sched/state/reservation.h"
#include "sched/state/title.h"

#define SBVS_STREAM_LIMIT 65536U

/* What a stream asks for. */
struct sbvs_request {
	struct sbvs_title *title;
	struct sbvs_cursor cursor;
	u32 speed;
	bool best_effort;
};

/*
 * Replaces @reservation, or leaves it as it was. The reads are known to fit but
 * are not yet booked. Returns the cycle, counted from this one, in which the
 * first block is to be due, or 0 for as soon as may be.
 */
int sbvs_admit(struct sbvs_reservation *reservation, const struct sbvs_request *request,
	       struct sbvs_reason *reason);
void sbvs_reservation_release(struct sbvs_reservation *reservation, struct sbvs_title *title);

/* Takes a reservation out of the ledger and puts it back, around a change to its title's maps. */
void sbvs_reservation_charge(const struct sbvs_reservation *reservation, struct sbvs_ledger *ledger,
			     bool add);

/*
 * A dry run on a @copy of the ledger, which has @nr_simulated such streams
 * already. It adds the cycle in which this one is first due to their @dues.
 */
int sbvs_admit_simulated(const struct sbvs_request *request, struct sbvs_ledger *copy, u8 *dues,
			 u32 nr_simulated, struct sbvs_reason *reason);

u32 sbvs_nr_streams(void);
u32 sbvs_max_streams(void);

#endif /* _SBVS_SCHED_ADMISSION_ADMISSION_H */
