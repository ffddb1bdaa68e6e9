/* SPDX-License-Identifier: GPL-2.0 */
/* Fills in the histograms of uapi/sbvs_histogram.h. */
#ifndef _SBVS_LIB_HISTOGRAM_H
#define _SBVS_LIB_HISTOGRAM_H

#include "uapi/sbvs_histogram.h"

/* Empties it, and sets its bounds at the rising @percents of @cycle_us. */
void sbvs_histogram_init(struct sbvs_histogram *histogram, u32 cycle_us,
			 const u16 percents[SBVS_NR_BUCKETS - 1]);
void sbvs_histogram_add(struct sbvs_histogram *histogram, u64 time_us);

#endif /* _SBVS_LIB_HISTOGRAM_H */
