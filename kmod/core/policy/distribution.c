// SPDX-License-Identifier: GPL-2.0
/*
 * A sum of n draws is convolved by repeated squaring, on a grid that is made
 * coarser as the sum widens, so the work grows only as log n. Coarsening keeps
 * the mean and adds a little variance, which errs towards refusing.
 */

#include "distribution.h"

#define MILLION 1000000

/* The normal distribution's upper tail, in billionths, at each tenth of a sigma. */
static const u32 normal_tail[] = {
	500000000, 460172163, 420740291, 382088578, 344578258, 308537539, 274253118,
	241963652, 211855399, 184060125, 158655254, 135666061, 115069670, 96800485,
	80756659, 66807201, 54799292, 44565463, 35930319, 28716560, 22750132,
	17864421, 13903448, 10724110, 8197536, 6209665, 4661188, 3466974,
	2555130, 1865813, 1349898, 967603, 687138, 483424, 336929,
	232629, 159109, 107800, 72348, 48096, 31671, 20658,
	13346, 8540, 5413, 3398, 2112, 1301, 793,
};

static u32 chance_at(const struct sbvs_distribution *dist, u32 i)
{
	return i < dist->count ? dist->chance[i] : 0;
}

/* Drops every other point, sharing its chance between its neighbours. */
static void coarsen(struct sbvs_distribution *dist)
{
	u32 odd = dist->origin & 1;
	u32 count = (dist->count + odd) / 2 + 1;
	u32 below = 0, i;

	for (i = 0; i < count; i++) {
		u32 above = chance_at(dist, 2 * i + 1 - odd);

		dist->chance[i] = chance_at(dist, 2 * i - odd) + below / 2 + (above - above / 2);
		below = above;
	}
	dist->count = count;
	dist->origin /= 2;
	dist->shift++;
}

/* Adds a draw from @other, which has the same grid, to the sum. */
static void add_draw(struct sbvs_convolution *work, const struct sbvs_distribution *other)
{
	struct sbvs_distribution *sum = &work->sum;
	u32 *product = work->product;
	u32 end = sum->count + other->count - 1;
	u32 first = 0, i, j;

	for (i = 0; i < end; i++) {
		u64 chance = SBVS_CERTAIN / 2;

		for (j = i < other->count ? 0 : i - other->count + 1; j <= i && j < sum->count; j++)
			chance += (u64)sum->chance[j] * other->chance[i - j];
		product[i] = (u32)(chance / SBVS_CERTAIN);
	}

	while (end > 1 && !product[end - 1])
		end--;
	while (first + 1 < end && !product[first])
		first++;
	sum->origin += other->origin + first;
	sum->count = end - first;
	for (i = 0; i < sum->count; i++)
		sum->chance[i] = product[first + i];

	while (sum->count > SBVS_DISTRIBUTION_POINTS) {
		coarsen(sum);
		coarsen(&work->term);
	}
}

static void begin(struct sbvs_distribution *dist, const u32 *chance, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++)
		dist->chance[i] = chance[i];
	dist->origin = 0;
	dist->count = count;
	dist->shift = 0;
}

static u64 upper_bound(const struct sbvs_distribution *dist, u32 ppm)
{
	u64 total = 0, tail = 0;
	u32 i;

	/* Rounding has made the total a little more or less than certain. */
	for (i = 0; i < dist->count; i++)
		total += dist->chance[i];
	for (i = dist->count - 1; i; i--) {
		tail += dist->chance[i];
		if (tail * MILLION >= total * ppm)
			break;
	}
	return (dist->origin + i) << dist->shift;
}

u64 sbvs_convolved_bound(struct sbvs_convolution *work, const u32 *chance, u32 count,
			 u32 nr_terms, u32 ppm)
{
	u32 bit;

	if (!nr_terms)
		return 0;
	begin(&work->term, chance, count);
	begin(&work->sum, chance, count);
	for (bit = 1U << (31 - __builtin_clz(nr_terms)) >> 1; bit; bit >>= 1) {
		add_draw(work, &work->sum);
		if (nr_terms & bit)
			add_draw(work, &work->term);
	}
	return upper_bound(&work->sum, ppm < MILLION ? ppm : MILLION);
}

u32 sbvs_normal_sigmas(u32 ppm)
{
	u32 tail, i;

	if (ppm >= MILLION / 2)
		return 0;
	tail = (ppm ? ppm : 1) * 1000;
	for (i = 1; normal_tail[i] > tail; i++)
		;
	/* The tail is convex, so a straight line between two entries errs upwards. */
	return 100 * i - (u32)div64_u64(100ULL * (tail - normal_tail[i]),
					normal_tail[i - 1] - normal_tail[i]);
}

u32 sbvs_square_root(u64 value)
{
	u32 root = 0, bit;

	if (!value)
		return 0;
	for (bit = 1U << (63 - __builtin_clzll(value)) / 2; bit; bit >>= 1) {
		if ((u64)(root | bit) * (root | bit) <= value)
			root |= bit;
	}
	return root;
}
