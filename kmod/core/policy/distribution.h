/* SPDX-License-Identifier: GPL-2.0 */
/* The probability distribution of a sum of random costs, in integers. */
#ifndef _SBVS_CORE_POLICY_DISTRIBUTION_H
#define _SBVS_CORE_POLICY_DISTRIBUTION_H

#include "../base.h"

/* A probability of one. */
#define SBVS_CERTAIN	0x80000000U

#define SBVS_DISTRIBUTION_POINTS 128

/* @chance[i] is the probability of the value (@origin + i) << @shift. */
struct sbvs_distribution {
	u32 chance[2 * SBVS_DISTRIBUTION_POINTS];
	u64 origin;
	u32 count;
	u32 shift;
};

struct sbvs_convolution {
	struct sbvs_distribution term;
	struct sbvs_distribution sum;
	u32 product[2 * SBVS_DISTRIBUTION_POINTS];
};

/*
 * The least value that a sum of @nr_terms draws exceeds with a probability
 * under @ppm millionths. A draw is i with probability @chance[i], for i below
 * @count, which is at most SBVS_DISTRIBUTION_POINTS.
 */
u64 sbvs_convolved_bound(struct sbvs_convolution *work, const u32 *chance, u32 count,
			 u32 nr_terms, u32 ppm);

/* How far above its mean a normal variable is in @ppm of a million, in thousandths of sigma. */
u32 sbvs_normal_sigmas(u32 ppm);

/* Rounded down. */
u32 sbvs_square_root(u64 value);

#endif /* _SBVS_CORE_POLICY_DISTRIBUTION_H */
