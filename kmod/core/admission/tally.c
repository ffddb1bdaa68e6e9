// SPDX-License-Identifier: GPL-2.0
/*
 * Books memory, links and CPU time from a title's blocks. A block takes memory
 * from the earliest cycle that may read it until it has been sent, and the
 * others while it is being sent.
 */

#include "../yield.h"
#include "tally.h"

/* A stream may start up to a cycle late, or fall that far behind on TCP. */
#define LATE_CYCLES	1
/* To reconstruct a block takes its guard and a copy, as much as holding it this much longer. */
#define REBUILD_CYCLES	2
/* This fraction of a resource is kept from newcomers, for jumps. */
#define JUMP_ROOM	32
#define UNLIMITED	0x7fffffffU

/* One pass over a booking's steps, forwards. */
struct tally_pass {
	const struct sbvs_ledger *ledger;
	const struct sbvs_booking *booking;
	u32 times;			/* the copies that it adds; negative to remove */
	u32 highest[SBVS_NR_AMOUNTS];	/* of the cells that it has changed */
	u32 amount[SBVS_NR_AMOUNTS];	/* that the last step took, for one copy */
	s32 extent;
};

/* Left to wrap, so that a removal always undoes an addition. */
static inline void put(struct tally_pass *pass, enum sbvs_amount kind, s32 from, s32 to, u32 amount)
{
	u32 *cells = pass->booking->shares[kind].tally->cells;
	u32 mask = pass->ledger->horizon - 1, now = pass->ledger->now;
	u32 highest = pass->highest[kind];

	amount *= pass->times;
	for (from = from > 0 ? from : 0; from <= to; from++) {
		u32 sum = cells[(now + from) & mask] += amount;

		highest = sum > highest ? sum : highest;
	}
	pass->highest[kind] = highest;
}

static inline u32 share_of(struct tally_pass *pass, enum sbvs_amount kind, u32 pages)
{
	pass->amount[kind] = (u32)((u64)pages * pass->booking->shares[kind].scale /
				   SBVS_SCALE_UNIT);
	return pass->amount[kind];
}

/* Its first and last cycles get the part of @amount that it is sent in them. */
static inline void put_sent(struct tally_pass *pass, enum sbvs_amount kind, s64 begin, s64 end,
			    u32 amount)
{
	s32 first = (s32)(begin >> 32), last = (s32)(end >> 32);

	if (first == last) {
		put(pass, kind, first, first, (u32)((u64)amount * (u32)(end - begin) >> 32));
		return;
	}
	put(pass, kind, first, first, amount - (u32)((u64)amount * (u32)begin >> 32));
	put(pass, kind, first + 1, last - 1, amount);
	put(pass, kind, last, last, (u32)((u64)amount * (u32)end >> 32));
}

static inline void enter_step(struct tally_pass *pass, u32 step)
{
	const struct sbvs_booking *booking = pass->booking;
	u32 block = sbvs_booking_block(booking, step), now = pass->ledger->now, kind;
	u32 pages = sbvs_pages_of(le32_to_cpu(booking->map->blocks[block].size));
	s64 begin = (s64)(sbvs_booking_block_time(booking, step) -
			  (now - 1 - booking->lead) * SBVS_ONE_CYCLE);
	s64 end = begin + (s64)booking->step_time;

	pass->extent = (s32)(end >> 32) + LATE_CYCLES + (booking->lead ? REBUILD_CYCLES : 0);
	if (booking->shares[SBVS_AMOUNT_MEMORY].scale) {
		s32 from = step < booking->origin ? 0 :
			   (s32)(sbvs_booking_due(booking, step) - now - pass->ledger->look_ahead);

		put(pass, SBVS_AMOUNT_MEMORY, from, pass->extent,
		    share_of(pass, SBVS_AMOUNT_MEMORY, pages));
	}
	for (kind = SBVS_AMOUNT_LINK; kind < SBVS_NR_AMOUNTS; kind++) {
		if (booking->shares[kind].scale)
			put_sent(pass, kind, begin, end, share_of(pass, kind, pages));
	}
	sbvs_yield(step);
}

static bool has_curve(const struct sbvs_booking *booking)
{
	u32 kind;

	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++) {
		if (booking->shares[kind].scale)
			return true;
	}
	return false;
}

void sbvs_tallies_enter(struct sbvs_ledger *ledger, const struct sbvs_booking *booking, u32 from,
			bool add)
{
	struct tally_pass pass = { ledger, booking, add ? 1 + booking->more : ~booking->more };
	u32 kind;

	if (!has_curve(booking))
		return;
	for (; from < booking->end; from++)
		enter_step(&pass, from);

	for (kind = 0; add && kind < SBVS_NR_AMOUNTS; kind++) {
		struct sbvs_tally *tally = booking->shares[kind].tally;

		if (tally && pass.highest[kind] > tally->peak)
			tally->peak = pass.highest[kind];
	}
	/* A loop's steps overlap at its join, so the last need not end last. */
	pass.extent += (s32)(booking->step_time >> 32) + 1;
	if (add && pass.extent > (s32)ledger->extent)
		ledger->extent = pass.extent;
}

/* The most that the booking can add to any one cell. */
static u64 most_of(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
		   enum sbvs_amount kind)
{
	u64 most = (u64)sbvs_pages_of(booking->map->peak_block) * booking->shares[kind].scale /
		   SBVS_SCALE_UNIT + 1;
	u32 pace = (u32)div64_u64(SBVS_ONE_CYCLE, booking->step_time) + 1;

	if (kind == SBVS_AMOUNT_MEMORY)
		most *= (ledger->look_ahead + 4 + LATE_CYCLES + REBUILD_CYCLES) * pace +
			SBVS_MAX_GROUP_BLOCKS;
	return (booking->loop_blocks ? 3 : 1) * most * (1 + booking->more);
}

static bool is_over(const struct tally_pass *pass, const s64 *room, u32 step,
		    struct sbvs_shortfall *shortfall)
{
	u32 kind;

	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++) {
		s64 over = (s64)pass->highest[kind] - room[kind];
		u32 needed = pass->amount[kind];

		if (over <= 0)
			continue;
		*shortfall = (struct sbvs_shortfall){
			.needed_us = needed,
			.left_us = over < needed ? needed - (u32)over : 0,
			.step = step,
			.tally = pass->booking->shares[kind].tally,
		};
		return true;
	}
	return false;
}

/* It enters the steps until a cell is too full, and then takes them out again. */
bool sbvs_tallies_fit(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
		      u32 from, enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	struct sbvs_booking tight = *booking;
	struct tally_pass pass = { ledger, &tight, 1 + booking->more };
	s64 room[SBVS_NR_AMOUNTS] = { 0 };
	bool fits = true;
	u32 kind, step;

	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++) {
		struct sbvs_share *share = &tight.shares[kind];
		const struct sbvs_tally *tally = share->tally;

		if (!share->scale)
			continue;
		room[kind] = (s64)tally->limit[claim] - (s64)tally->standing -
			     (s64)share->standing * pass.times;
		/* Most resources are plentiful, and need no pass. */
		if ((s64)(tally->peak + most_of(ledger, booking, kind)) <= room[kind])
			share->scale = 0;
	}
	if (!has_curve(&tight))
		return true;

	for (step = from; fits && step < booking->end; step++) {
		enter_step(&pass, step);
		fits = !is_over(&pass, room, step, shortfall);
	}
	for (pass.times = -pass.times; from < step; from++)
		enter_step(&pass, from);
	return fits;
}

void sbvs_tally_charge(struct sbvs_tally *tally, u32 mean, u32 peak, s32 count)
{
	tally->means += (u64)mean * count;
	tally->squares += (u64)mean * mean * count;
	tally->peaks += (u64)peak * count;
	if (count > 0 && peak > tally->largest)
		tally->largest = peak;
}

/*
 * A map does not show how a block's datagrams are spread over its cycle. The
 * streams' bursts seldom meet, so they are allowed for as independent errors are.
 */
static u64 burst_allowance(const struct sbvs_tally *tally)
{
	return tally->max_burst ? sbvs_smaller(int_sqrt64(tally->squares), tally->max_burst) : 0;
}

/* Each stream must be able to play its worst scene, at least when the others make way. */
u64 sbvs_tally_needed(const struct sbvs_tally *tally, u64 room)
{
	u64 needed = sbvs_larger(tally->peak + tally->standing, tally->means);

	needed = sbvs_larger(needed + needed / (JUMP_ROOM - 1) + room, tally->largest);
	return sbvs_smaller(needed, tally->peaks) + burst_allowance(tally);
}

void sbvs_tally_set_limits(struct sbvs_tally *tally, u64 supply)
{
	u32 limit = (u32)sbvs_smaller(supply - sbvs_smaller(supply, burst_allowance(tally)),
				      UNLIMITED);

	/* There is room for every stream at its peak, so it does not matter when they have them. */
	if (tally->peaks <= limit)
		limit = UNLIMITED;
	tally->limit[SBVS_CLAIM_RUNNING] = limit;
	tally->limit[SBVS_CLAIM_NEW] = limit - limit / JUMP_ROOM;
}

void sbvs_tally_advance(struct sbvs_tally *tally, const struct sbvs_ledger *ledger, u32 cycles)
{
	u32 i;

	for (i = 0; i < cycles && i < ledger->horizon; i++)
		tally->cells[(ledger->now + i) & (ledger->horizon - 1)] = 0;
}

void sbvs_tally_find_peak(struct sbvs_tally *tally, const struct sbvs_ledger *ledger)
{
	u32 peak = 0, ahead;

	for (ahead = 0; ahead <= ledger->extent; ahead++) {
		u32 cell = tally->cells[(ledger->now + ahead) & (ledger->horizon - 1)];

		peak = cell > peak ? cell : peak;
	}
	tally->peak = peak;
}
