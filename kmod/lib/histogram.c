// SPDX-License-Identifier: GPL-2.0
/* Counts times in buckets that are fractions of a cycle. */

#include <linux/math64.h>

#include "histogram.h"

void sbvs_histogram_init(struct sbvs_histogram *histogram, u32 cycle_us,
			 const u16 percents[SBVS_NR_BUCKETS - 1])
{
	u32 i;

	*histogram = (struct sbvs_histogram){ .cycle_us = cycle_us };
	for (i = 0; i < SBVS_NR_BUCKETS - 1; i++)
		histogram->bounds_us[i] = div_u64((u64)cycle_us * percents[i], 100);
}

void sbvs_histogram_add(struct sbvs_histogram *histogram, u64 time_us)
{
	u32 i = 0;

	while (i < SBVS_NR_BUCKETS - 1 && time_us > histogram->bounds_us[i])
		i++;
	histogram->counts[i]++;
	histogram->sum_us += time_us;
}
