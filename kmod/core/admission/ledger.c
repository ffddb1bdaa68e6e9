// SPDX-License-Identifier: GPL-2.0
/*
 * The trace ledger: admission from the titles' real blocks.
 *
 * Each block's cost is entered under the cycle in which it is due. What a cycle
 * cannot hold must be read earlier, so, going backwards in time,
 *
 *	early[c] = max(0, due[c] + early[c + 1] - budget)
 *
 * A read cannot be split between two cycles, so an early[c] that is not zero
 * is rounded up by the size of a read: see rounding_of().
 *
 * Earliest-first service then meets every deadline if nothing has to be read
 * before the next cycle, nor further ahead than the look-ahead allows. The
 * ledger never says which blocks are read early: sweep.c picks them when their
 * time comes. So a booking needs no memory of its own, and it takes one pass
 * over a title to try it, add it or remove it.
 */

#include "../yield.h"
#include "ledger.h"

/* In eighths of the look-ahead. The last is a margin. */
#define NEW_EIGHTHS	4
#define RUNNING_EIGHTHS	7

/* With the disks' mean load at their budget, a stream that seeks would find no room. */
#define MEAN_LOAD_PERCENT	98

#define MIN_DELAY_LIMIT	4
#define MAX_DELAY_LIMIT	8

/* In blocks, each way: more than a start is put off. */
#define PEAK_REACH	16

#define SQUARE_SHIFT	20

/* One pass over a booking, from its last cycle to its first. */
struct pass {
	const struct sbvs_ledger *ledger;
	const struct sbvs_booking *booking;
	u32 block;		/* those from here on are done */
	u32 block_ahead;	/* when the one before it is due; 0 if there is none */
	u32 ahead;		/* the cycle in hand, counted from now */
	u64 changed;		/* the disks that need working out in it */
	u32 cost_us[SBVS_MAX_DISKS];
};

/* The last cell stays empty, as the one that the pass starts from. */
static void keep_within_horizon(const struct sbvs_ledger *ledger, struct sbvs_booking *booking)
{
	u32 ahead = booking->cycle - ledger->now;
	u32 cycles = ahead + 2 < ledger->horizon ? ledger->horizon - 2 - ahead : 0;
	u32 blocks = cycles * booking->speed / SBVS_NORMAL_RATE;

	if (booking->end - booking->origin > blocks)
		booking->end = booking->origin + blocks;
}

struct sbvs_booking sbvs_booking_draft(const struct sbvs_ledger *ledger, const struct sbvs_map *map,
				       u32 first, u32 end, u32 cycle, u32 offset, u32 speed)
{
	struct sbvs_booking booking = { map, first, end, 0, first, cycle, offset, speed, 1 };

	keep_within_horizon(ledger, &booking);
	return booking;
}

static void pass_step_to(struct pass *pass, u32 block)
{
	const struct sbvs_booking *booking = pass->booking;
	s32 ahead = 0;

	if (block > booking->first)
		ahead = (s32)(sbvs_booking_due(booking, block - 1) - pass->ledger->now);
	pass->block = block;
	pass->block_ahead = ahead > 0 ? (u32)ahead : 0;
}

static void pass_begin(struct pass *pass, const struct sbvs_ledger *ledger,
		       const struct sbvs_booking *booking)
{
	u32 disk;

	pass->ledger = ledger;
	pass->booking = booking;
	pass->changed = 0;
	for (disk = 0; disk < ledger->nr_disks; disk++)
		pass->cost_us[disk] = 0;
	pass_step_to(pass, booking->end);
}

static bool is_taken(const struct sbvs_booking *booking, u32 block)
{
	return block - booking->first < 64 && (booking->taken >> (block - booking->first) & 1);
}

/* Goes to the next cycle that the booking changes, and gathers its costs there. */
static inline bool pass_next(struct pass *pass)
{
	pass->ahead = pass->changed ? pass->ahead - 1 : pass->block_ahead;
	if (!pass->ahead)
		return false;
	sbvs_yield(pass->ahead);

	for (; pass->block_ahead == pass->ahead; pass_step_to(pass, pass->block - 1)) {
		const struct sbvs_booking *booking = pass->booking;
		u32 block = pass->block - 1;
		bool joined = sbvs_booking_saves_seek(booking, block);

		if (!is_taken(booking, block))
			pass->changed |= sbvs_booking_charge(booking, block, joined,
							     pass->ledger->models, pass->cost_us);
	}
	return true;
}

static u32 square_of(u32 cost_us)
{
	return (u32)((u64)cost_us * cost_us >> SQUARE_SHIFT);
}

/*
 * To shed any amount from a cycle can take up to one read more, and the
 * overdraft covers only small ones. The size is the mean weighted by cost, as
 * small reads can stand in for a large one only while they last.
 */
static u64 rounding_of(u64 due_us, u64 squares, u32 budget_us)
{
	u64 covered = due_us * sbvs_overdraft_us(budget_us);
	u64 read_us, usable_us;

	squares <<= SQUARE_SHIFT;
	if (squares <= covered || !due_us)
		return 0;
	squares -= covered;
	read_us = div64_u64(squares, due_us);

	/* If the reads spread over several cycles, each of those loses as much. */
	usable_us = read_us < budget_us ? budget_us - read_us : 1;
	return due_us > usable_us ? div64_u64(squares, usable_us) : read_us;
}

/* A cycle's early_us, if it had a further read of @read_us, and @pushed_us more from the next. */
static inline u32 early_with(const struct sbvs_ledger *ledger, u32 disk, u32 cycle, u32 read_us,
			     u32 pushed_us)
{
	const struct sbvs_cell *cell = sbvs_ledger_cell(ledger, disk, cycle);
	u32 budget_us = ledger->disks[disk].budget_us;
	u64 due_us = (u64)cell->due_us + read_us;
	u64 load_us = due_us + sbvs_ledger_cell(ledger, disk, cycle + 1)->early_us + pushed_us;

	if (load_us <= budget_us)
		return 0;
	load_us += rounding_of(due_us, (u64)cell->squares + square_of(read_us), budget_us);
	return load_us - budget_us < ~0U ? (u32)(load_us - budget_us) : ~0U;
}

static u32 early_of(const struct sbvs_ledger *ledger, u32 disk, u32 cycle)
{
	return early_with(ledger, disk, cycle, 0, 0);
}

static u64 early_limit(const struct sbvs_ledger *ledger, u32 disk, u32 ahead, u32 eighths)
{
	u64 budget_us = ledger->disks[disk].budget_us;
	u64 limit_us = budget_us * ledger->look_ahead * eighths / 8;

	return (ahead - 1) * budget_us < limit_us ? (ahead - 1) * budget_us : limit_us;
}

/* Of @needed_us, there is room for all but @over_us, or for what the budget holds as it is. */
static bool fall_short(const struct pass *pass, u32 disk, u32 needed_us, u64 over_us,
		       struct sbvs_shortfall *shortfall)
{
	const struct sbvs_ledger *ledger = pass->ledger;
	u32 cycle = ledger->now + pass->ahead;
	u64 load_us = (u64)sbvs_ledger_cell(ledger, disk, cycle)->due_us +
		      sbvs_ledger_cell(ledger, disk, cycle + 1)->early_us;
	s64 free_us = (s64)ledger->disks[disk].budget_us - (s64)load_us;
	s64 left_us = (s64)needed_us - (s64)over_us;

	if (left_us < free_us)
		left_us = free_us;
	*shortfall = (struct sbvs_shortfall){ disk, needed_us, left_us > 0 ? (u32)left_us : 0,
					      pass->block };
	return false;
}

bool sbvs_ledger_fits(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
		      enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	u32 eighths = claim == SBVS_CLAIM_NEW ? NEW_EIGHTHS : RUNNING_EIGHTHS;
	u32 pushed_us[SBVS_MAX_DISKS] = { 0 };	/* by the booking, out of the later cycles */
	struct pass pass;
	u64 left;

	for (pass_begin(&pass, ledger, booking); pass_next(&pass);) {
		u32 cycle = ledger->now + pass.ahead;

		for (left = pass.changed; left;) {
			u32 disk = sbvs_take_disk(&left);
			u32 budget_us = ledger->disks[disk].budget_us;
			u32 read_us = pass.cost_us[disk];
			u32 early_us = early_with(ledger, disk, cycle, read_us, pushed_us[disk]);
			u32 before_us;
			u64 limit_us;

			pass.cost_us[disk] = 0;
			if (!early_us) {
				pushed_us[disk] = 0;
				pass.changed &= ~((u64)1 << disk);
				continue;
			}
			if (read_us > budget_us)
				return fall_short(&pass, disk, read_us, read_us, shortfall);
			limit_us = early_limit(ledger, disk, pass.ahead, eighths);
			if (early_us > limit_us)
				return fall_short(&pass, disk,
						  sbvs_add_capped(read_us, pushed_us[disk]),
						  early_us - limit_us, shortfall);
			before_us = sbvs_ledger_cell(ledger, disk, cycle)->early_us;
			pushed_us[disk] = early_us > before_us ? early_us - before_us : 0;
		}
	}
	return true;
}

/* If a part of a booking does not fit, neither does the whole. */
static bool fits_near_peak(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
			   enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	struct sbvs_booking part = *booking;

	if (shortfall->block + PEAK_REACH < part.end)
		part.end = shortfall->block + PEAK_REACH;
	if (shortfall->block > part.first + 64 + PEAK_REACH) {	/* past all that @taken covers */
		part.first = shortfall->block - PEAK_REACH;
		part.taken = 0;
	}
	return sbvs_ledger_fits(ledger, &part, claim, shortfall);
}

int sbvs_ledger_find(const struct sbvs_ledger *ledger, struct sbvs_booking *booking, u32 most,
		     enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	struct sbvs_booking candidate = *booking;
	u32 delay;

	for (delay = 0; delay <= most; delay++, candidate.cycle++) {
		keep_within_horizon(ledger, &candidate);
		/* The last try's peak is most likely still in the way, which is quick to see. */
		if (delay && !fits_near_peak(ledger, &candidate, claim, shortfall))
			continue;
		if (sbvs_ledger_fits(ledger, &candidate, claim, shortfall)) {
			*booking = candidate;
			return (int)delay;
		}
	}
	return -1;
}

/* Long enough to try every disk of a small array first. */
u32 sbvs_ledger_max_delay(const struct sbvs_ledger *ledger)
{
	if (ledger->nr_disks < MIN_DELAY_LIMIT)
		return MIN_DELAY_LIMIT;
	return ledger->nr_disks < MAX_DELAY_LIMIT ? ledger->nr_disks : MAX_DELAY_LIMIT;
}

static void enter(struct sbvs_ledger *ledger, const struct sbvs_booking *booking, bool add)
{
	struct pass pass;
	u64 left;

	for (pass_begin(&pass, ledger, booking); pass_next(&pass);) {
		u32 cycle = ledger->now + pass.ahead;

		for (left = pass.changed; left;) {
			u32 disk = sbvs_take_disk(&left);
			struct sbvs_cell *cell = sbvs_ledger_cell(ledger, disk, cycle);
			u32 read_us = pass.cost_us[disk];
			u32 early_us;

			/* Left to wrap, so that a removal always undoes an addition. */
			cell->due_us += add ? read_us : -read_us;
			cell->squares += add ? square_of(read_us) : -square_of(read_us);
			pass.cost_us[disk] = 0;
			early_us = early_of(ledger, disk, cycle);
			if (early_us == cell->early_us)
				pass.changed &= ~((u64)1 << disk);
			cell->early_us = early_us;
		}
	}
}

void sbvs_ledger_add(struct sbvs_ledger *ledger, const struct sbvs_booking *booking)
{
	enter(ledger, booking, true);
}

void sbvs_ledger_remove(struct sbvs_ledger *ledger, const struct sbvs_booking *booking)
{
	enter(ledger, booking, false);
}

void sbvs_ledger_take(struct sbvs_ledger *ledger, struct sbvs_booking *booking, u32 block)
{
	struct sbvs_booking part = *booking;
	u32 due = sbvs_booking_due(booking, block);

	if (is_taken(booking, block))
		return;

	/* What a stream has due in one cycle was entered as one read. */
	for (part.end = block + 1; part.end < booking->end; part.end++) {
		if (sbvs_booking_due(booking, part.end) != due)
			break;
	}
	enter(ledger, &part, false);
	booking->taken |= (u64)1 << (block - booking->first);
	part.taken = booking->taken;
	enter(ledger, &part, true);

	for (; booking->taken & 1; booking->taken >>= 1)
		booking->first++;
}

/* A slow stream is charged in full, so that it can always go back to normal speed. */
static u64 mean_at_speed(u32 mean_us, u32 speed)
{
	return speed <= SBVS_NORMAL_RATE ? mean_us :
					   div64_u64((u64)mean_us * speed, SBVS_NORMAL_RATE);
}

bool sbvs_ledger_mean_fits(const struct sbvs_ledger *ledger, const u32 *mean_us, u32 speed,
			   struct sbvs_shortfall *shortfall)
{
	u32 disk;

	for (disk = 0; disk < ledger->nr_disks; disk++) {
		const struct sbvs_column *column = &ledger->disks[disk];
		u32 limit_us = column->budget_us / 100 * MEAN_LOAD_PERCENT;
		u64 load_us = column->mean_load_us;
		u32 left_us = load_us < limit_us ? limit_us - (u32)load_us : 0;
		u64 needed_us = mean_at_speed(mean_us[disk], speed);

		if (needed_us > left_us) {
			*shortfall = (struct sbvs_shortfall){ disk, (u32)needed_us, left_us, 0 };
			return false;
		}
	}
	return true;
}

void sbvs_ledger_charge_mean(struct sbvs_ledger *ledger, const u32 *mean_us, u32 speed, bool add)
{
	u32 disk;

	for (disk = 0; disk < ledger->nr_disks; disk++) {
		u64 load_us = mean_at_speed(mean_us[disk], speed);

		ledger->disks[disk].mean_load_us += add ? load_us : -load_us;
	}
}

void sbvs_ledger_advance(struct sbvs_ledger *ledger, u32 cycles)
{
	u32 disk, i;

	for (i = 1; i <= cycles && i <= ledger->horizon; i++) {
		for (disk = 0; disk < ledger->nr_disks; disk++)
			*sbvs_ledger_cell(ledger, disk, ledger->now + i) = (struct sbvs_cell){ 0 };
	}
	ledger->now += cycles;
}

void sbvs_ledger_set_budget(struct sbvs_ledger *ledger, u32 disk, u32 budget_us)
{
	u32 ahead;

	ledger->disks[disk].budget_us = budget_us;
	for (ahead = ledger->horizon - 1; ahead; ahead--) {
		u32 cycle = ledger->now + ahead;

		sbvs_ledger_cell(ledger, disk, cycle)->early_us = early_of(ledger, disk, cycle);
		sbvs_yield(ahead);
	}
}
