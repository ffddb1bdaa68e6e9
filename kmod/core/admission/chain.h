/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a mirror costs. Its replicas form a chain of n disks (Hsiao and DeWitt's
 * chained declustering). If one fails, the next reads all its replicas, and passes
 * (n - 2) / (n - 1) of its own reads on. The one after that passes less on, and
 * the last none. So each disk has two worst cases:
 *
 *	the disk after it fails		its pieces, and 1 / (n - 1) of its replicas
 *	the disk before it fails	its replicas, and 1 / (n - 1) of its pieces
 *
 * Any other failure gives it a load between those. The first is booked as the
 * cost, and what the second takes more is the lean, which may be negative. Both
 * are summed over all streams before the worse is taken, so the leans cancel.
 */
#ifndef _SBVS_CORE_ADMISSION_CHAIN_H
#define _SBVS_CORE_ADMISSION_CHAIN_H

#include "../format/guard.h"

/* Whole reads are passed on, so a disk may get up to one too many. It may use this of a cycle. */
static inline u32 sbvs_chain_allowance_us(u32 cycle_us)
{
	return cycle_us / 16;
}

/*
 * What a read of @cost_us is booked for in the case that mostly leaves it to its
 * other copy. A disk that is full of reads above the allowance books the rest.
 */
static inline u32 sbvs_chain_share(u32 cost_us, u32 chain_length, u32 cycle_us)
{
	u32 allowance_us = sbvs_chain_allowance_us(cycle_us);
	u64 share_us = cost_us / (chain_length - 1) + 1;

	if (cost_us > allowance_us)
		share_us += div64_u64((u64)cost_us * (cost_us - allowance_us), cycle_us);
	return (u32)sbvs_smaller(share_us, cost_us);
}

/* Leans are signed, but are summed as they wrap, so that a removal always undoes an addition. */
static inline u64 sbvs_worst_case(u64 cost_us, u32 lean_us)
{
	return (s32)lean_us > 0 ? cost_us + lean_us : cost_us;
}

#endif /* _SBVS_CORE_ADMISSION_CHAIN_H */
