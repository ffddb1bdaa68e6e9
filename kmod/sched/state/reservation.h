/* SPDX-License-Identifier: GPL-2.0 */
/* What admission has promised to a stream. */
#ifndef _SBVS_SCHED_STATE_RESERVATION_H
#define _SBVS_SCHED_STATE_RESERVATION_H

#include "core/admission/booking.h"

/* The most blocks that a stream holds. */
#define SBVS_MAX_DEPTH 64

/* All that a stream has been promised. Zeroed, it is nothing. */
struct sbvs_reservation {
	const struct sbvs_needs *needs;
	struct sbvs_booking booking;
	u64 memory;
	u32 speed;
	u32 depth;		/* how many neighbouring blocks it may hold */
	u32 batch;		/* how many it reads at once, where they lie together */
	bool from_pin;		/* its title is in memory */
	bool best_effort;
};

static inline bool sbvs_has_disk_time(const struct sbvs_reservation *reservation)
{
	return !reservation->from_pin && !reservation->best_effort;
}

#endif /* _SBVS_SCHED_STATE_RESERVATION_H */
