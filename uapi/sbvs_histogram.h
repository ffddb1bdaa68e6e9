/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
#ifndef _UAPI_SBVS_HISTOGRAM_H
#define _UAPI_SBVS_HISTOGRAM_H

#include <linux/types.h>

#define SBVS_NR_BUCKETS 16

/**
 * struct sbvs_histogram - how long something took, in the machine's byte order
 * @counts: of the times above the bound before, and up to this one; the last has no bound
 * @sum_us: of all the times
 * @bounds_us: rising, and in proportion to @cycle_us
 * @cycle_us: when this changes, the counts start again
 */
struct sbvs_histogram {
	__u64 counts[SBVS_NR_BUCKETS];
	__u64 sum_us;
	__u32 bounds_us[SBVS_NR_BUCKETS - 1];
	__u32 cycle_us;
};

#endif /* _UAPI_SBVS_HISTOGRAM_H */
