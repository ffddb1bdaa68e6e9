// SPDX-License-Identifier: GPL-2.0
/* One lost piece is the XOR of P and the others. The rest is left to the kernel's RAID-6. */

#include <linux/raid/pq.h>

#include "compat.h"
#include "parity.h"

/* The RAID-6 routines take no fewer pieces than this. */
#define MIN_PIECES 2

static void solve_by_xor(const struct sbvs_parity_group *group, struct sbvs_buffer *to, u32 offset,
			 u32 length)
{
	const struct sbvs_term *piece;

	sbvs_buffer_merge(to, offset, group->p.buffer, group->p.offset, length, false);
	for (piece = group->pieces; piece < group->pieces + group->nr_pieces; piece++) {
		if (piece->buffer)
			sbvs_buffer_merge(to, offset, piece->buffer, piece->offset,
					  min(length, piece->length), true);
	}
}

static void *address_in(const struct sbvs_buffer *buffer, u32 offset)
{
	struct bio_vec bvec = sbvs_buffer_bvec(buffer, offset, SBVS_ALIGN);

	return sbvs_bvec_address(&bvec);
}

/* The routines write only to what is lost. They leave the second lost one in @spare. */
static void *page_of(const struct sbvs_term *term, u32 at, void *spare)
{
	if (!term->buffer)
		return spare;
	return at < term->length ? address_in(term->buffer, term->offset + at) :
				   page_address(ZERO_PAGE(0));
}

/* @other is the second piece that is lost, or @rank itself if P is. */
static bool solve_by_q(struct sbvs_parity_group *group, u32 rank, u32 other, struct sbvs_buffer *to,
		       u32 offset, u32 length)
{
	u32 count = max_t(u32, group->nr_pieces, MIN_PIECES), at, i;
	struct sbvs_buffer spare_buffer = { .size = SBVS_ALIGN };
	void **pages = group->pages;
	void *spare;

	if (sbvs_buffer_populate(&spare_buffer)) {
		sbvs_buffer_destroy(&spare_buffer);
		return false;
	}
	spare = address_in(&spare_buffer, 0);

	for (at = 0; at < length; at += SBVS_ALIGN) {
		for (i = 0; i < count; i++)
			pages[i] = i < group->nr_pieces ? page_of(&group->pieces[i], at, spare) :
							  page_address(ZERO_PAGE(0));
		pages[rank] = address_in(to, offset + at);
		pages[count] = page_of(&group->p, at, spare);
		pages[count + 1] = page_of(&group->q, at, spare);

		if (other == rank)
			raid6_recov_datap(count + 2, SBVS_ALIGN, rank, pages);
		else
			raid6_recov_2data(count + 2, SBVS_ALIGN, min(rank, other), max(rank, other),
					  pages);
		cond_resched();
	}
	sbvs_buffer_destroy(&spare_buffer);
	return true;
}

bool sbvs_parity_solve(struct sbvs_parity_group *group, u32 rank, struct sbvs_buffer *to,
		       u32 offset, u32 length)
{
	u32 nr_lost = 0, other = rank, i;

	for (i = 0; i < group->nr_pieces; i++) {
		nr_lost += !group->pieces[i].buffer;
		if (!group->pieces[i].buffer && i != rank)
			other = i;
	}
	if (nr_lost > !!group->p.buffer + !!group->q.buffer)
		return false;
	if (other != rank || !group->p.buffer)
		return solve_by_q(group, rank, other, to, offset, length);
	solve_by_xor(group, to, offset, length);
	return true;
}
