// SPDX-License-Identifier: GPL-2.0
/* Measured service times by the number of streams, as Vernick's policies keep them. */

#include "../admission/disk_model.h"
#include "distribution.h"
#include "history.h"

void sbvs_history_add(struct sbvs_history *history, u32 nr_streams, u32 service_us)
{
	u32 i = (history->latest + 1) % SBVS_HISTORY_CYCLES;

	history->cycles[i].nr_streams = nr_streams;
	history->cycles[i].service_us = service_us < SBVS_MAX_COST_US ? service_us :
									SBVS_MAX_COST_US;
	history->latest = i;
}

struct sbvs_service sbvs_history_service(const struct sbvs_history *history, u32 nr_streams)
{
	struct sbvs_service service = { 0 };
	u64 count = 0, sum = 0, squares = 0;
	u32 i;

	for (i = 0; nr_streams && i < SBVS_HISTORY_CYCLES; i++) {
		u32 service_us = history->cycles[i].service_us;

		if (history->cycles[i].nr_streams != nr_streams)
			continue;
		count++;
		sum += service_us;
		squares += (u64)service_us * service_us;
		if (service_us > service.peak_us)
			service.peak_us = service_us;
	}
	if (!count)
		return service;

	/* Vernick's algorithm 7.4 divides by the squared mean, where it must be subtracted. */
	service.mean_us = (u32)div64_u64(sum, count);
	squares -= (2 * sum - count * service.mean_us) * service.mean_us;
	service.deviation_us = sbvs_square_root(div64_u64(squares, count));
	return service;
}

static bool is_well_measured(const struct sbvs_history *history, u32 nr_streams)
{
	u32 count = 0, i;

	for (i = 0; i < SBVS_HISTORY_CYCLES; i++)
		count += history->cycles[i].nr_streams == nr_streams;
	return count >= SBVS_TRUSTED_CYCLES;
}

u32 sbvs_history_covers(const struct sbvs_history *history, u32 nr_streams)
{
	u32 age;

	for (age = 0; age < SBVS_HISTORY_CYCLES; age++) {
		u32 i = (history->latest - age) % SBVS_HISTORY_CYCLES;
		u32 count = history->cycles[i].nr_streams;

		if (count <= nr_streams && is_well_measured(history, count))
			return count;
	}
	return 0;
}
