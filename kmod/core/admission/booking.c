// SPDX-License-Identifier: GPL-2.0
/* Drafts a booking, and finds its steps by their times. */

#include "booking.h"

struct sbvs_booking sbvs_booking_draft(const struct sbvs_map *map, u32 first, u32 end, u32 cycle,
				       u32 speed)
{
	return (struct sbvs_booking){
		.map = map,
		.start = first,
		.origin = first,
		.first = first,
		.end = end,
		.last = end,
		.time = cycle * SBVS_ONE_CYCLE,
		.step_time = div64_u64(SBVS_ONE_CYCLE * SBVS_NORMAL_RATE, speed),
		.batch = 1,
	};
}

u32 sbvs_booking_boundary(const struct sbvs_booking *booking, u32 step)
{
	while (step > booking->origin && step < booking->last &&
	       sbvs_booking_due(booking, step) == sbvs_booking_due(booking, step - 1))
		step++;
	return step;
}

static bool is_before(const struct sbvs_booking *booking, u32 step, u32 cycle)
{
	return step < booking->last &&
	       (s64)(sbvs_booking_time(booking, step) - cycle * SBVS_ONE_CYCLE) < 0;
}

/* The stride grows from one, since times that lie far ahead may have wrapped. */
u32 sbvs_booking_step_at(const struct sbvs_booking *booking, u32 cycle)
{
	u32 step = booking->first, stride = 1;

	for (; is_before(booking, step + stride - 1, cycle); stride *= 2)
		step += stride;
	for (; stride; stride /= 2) {
		if (is_before(booking, step + stride - 1, cycle))
			step += stride;
	}
	return step;
}

void sbvs_booking_charge_cycle(const struct sbvs_booking *booking, u32 cycle,
			       const struct sbvs_disk_model *models, u32 *cost_us, u32 *lean_us)
{
	u32 step;

	for (step = sbvs_booking_step_at(booking, cycle);
	     !booking->no_reads && step < booking->end &&
	     (s32)(sbvs_booking_due(booking, step) - cycle) <= 0; step++) {
		if (sbvs_booking_due(booking, step) == cycle &&
		    !sbvs_booking_is_taken(booking, step))
			sbvs_booking_charge(booking, step, sbvs_booking_saves_seek(booking, step),
					    models, cost_us, lean_us);
	}
}
