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

#define MIN_DELAY_LIMIT	4
#define MAX_DELAY_LIMIT	8

#define SQUARE_SHIFT	20
/* It is quicker to look at so many disks than to work out what one piece costs. */
#define DISKS_A_PIECE	4

/* One pass over a booking, from its last cycle to its first. */
struct pass {
	const struct sbvs_ledger *ledger;
	u32 copies;		/* that it tries or adds, or minus those that it removes */
	u32 eighths;		/* of the look-ahead, if it only tries them */
	u32 step;
	struct sbvs_shortfall *shortfall;
	u32 access_us;		/* these two are the worst of any disk, if it only tries them */
	u32 page_ns;
	u32 cost_us[SBVS_MAX_DISKS];	/* in the cycle at hand, which is entered as one read */
	u32 lean_us[SBVS_MAX_DISKS];
	u32 pushed_us[SBVS_MAX_DISKS];	/* by the booking, out of the later cycles */
};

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

/* What a cycle must hold, before any rounding. */
static __always_inline u64 load_of(const struct sbvs_ledger *ledger, u32 disk, u32 cycle)
{
	const struct sbvs_cell *cell = sbvs_ledger_cell(ledger, disk, cycle);

	return sbvs_worst_case(cell->due_us, cell->lean_us) +
	       sbvs_ledger_cell(ledger, disk, cycle + 1)->early_us;
}

/* A cycle's early_us with @copies more reads of @read_us, and @pushed_us more from the next. */
static __always_inline u32 early_with(const struct sbvs_ledger *ledger, u32 disk, u32 cycle,
				      u32 read_us, u32 lean_us, u32 copies, u32 pushed_us)
{
	const struct sbvs_cell *cell = sbvs_ledger_cell(ledger, disk, cycle);
	u32 budget_us = ledger->disks[disk].budget_us;
	u64 due_us = sbvs_worst_case(cell->due_us + (u64)read_us * copies,
				     cell->lean_us + lean_us * copies);
	u64 load_us = due_us + sbvs_ledger_cell(ledger, disk, cycle + 1)->early_us + pushed_us;

	if (load_us <= budget_us)
		return 0;
	load_us += rounding_of(due_us, cell->squares + (u64)square_of(read_us) * copies, budget_us);
	return load_us - budget_us < ~0U ? (u32)(load_us - budget_us) : ~0U;
}

static __always_inline u32 early_of(const struct sbvs_ledger *ledger, u32 disk, u32 cycle)
{
	return early_with(ledger, disk, cycle, 0, 0, 0, 0);
}

static u64 early_limit(const struct sbvs_ledger *ledger, u32 disk, u32 ahead, u32 eighths)
{
	u64 budget_us = ledger->disks[disk].budget_us;
	u64 limit_us = budget_us * ledger->look_ahead * eighths / 8;

	return (ahead - 1) * budget_us < limit_us ? (ahead - 1) * budget_us : limit_us;
}

/* Of @needed_us, there is room for all but @over_us, or for what the budget holds as it is. */
static bool fall_short(const struct pass *pass, u32 disk, u32 ahead, u32 needed_us, u64 over_us)
{
	const struct sbvs_ledger *ledger = pass->ledger;
	u64 load_us = load_of(ledger, disk, ledger->now + ahead);
	s64 free_us = (s64)ledger->disks[disk].budget_us - (s64)load_us;
	s64 left_us = (s64)needed_us - (s64)over_us;

	if (left_us < free_us)
		left_us = free_us;
	*pass->shortfall = (struct sbvs_shortfall){ disk, needed_us, left_us > 0 ? (u32)left_us : 0,
						    pass->step };
	return false;
}

/* Tries @read_us in a cycle, and notes what that pushes out of it. */
static __always_inline bool try_read(struct pass *pass, u32 disk, u32 ahead, u32 read_us,
				     u32 lean_us)
{
	const struct sbvs_ledger *ledger = pass->ledger;
	u32 cycle = ledger->now + ahead, pushed_us = pass->pushed_us[disk], before_us;
	u32 early_us = early_with(ledger, disk, cycle, read_us, lean_us, pass->copies, pushed_us);
	u64 limit_us;

	pass->pushed_us[disk] = 0;
	if (!early_us)
		return true;
	read_us = (u32)sbvs_smaller(sbvs_worst_case(read_us, lean_us), ~0U);
	if (read_us > ledger->disks[disk].budget_us)
		return fall_short(pass, disk, ahead, read_us, read_us);
	limit_us = early_limit(ledger, disk, ahead, pass->eighths);
	if (early_us > limit_us)
		return fall_short(pass, disk, ahead, sbvs_add_capped(read_us, pushed_us),
				  early_us - limit_us);
	before_us = sbvs_ledger_cell(ledger, disk, cycle)->early_us;
	pass->pushed_us[disk] = early_us > before_us ? early_us - before_us : 0;
	return true;
}

/* Enters it. Returns whether that changes what must be read before the cycle. */
static __always_inline bool enter_read(struct pass *pass, u32 disk, u32 ahead, u32 read_us,
				       u32 lean_us)
{
	u32 cycle = pass->ledger->now + ahead, before_us;
	struct sbvs_cell *cell = sbvs_ledger_cell(pass->ledger, disk, cycle);

	/* Left to wrap, so that a removal always undoes an addition. */
	cell->due_us += read_us * pass->copies;
	cell->lean_us += lean_us * pass->copies;
	cell->squares += square_of(read_us) * pass->copies;
	before_us = cell->early_us;
	cell->early_us = early_of(pass->ledger, disk, cycle);
	return cell->early_us != before_us;
}

/*
 * Deals with the reads on @disks in the cycle at hand, and follows their effect
 * on the earlier ones as far as @next. Leaves in @disks those where it goes on.
 */
static __always_inline bool run_cycles(struct pass *pass, u64 *disks, u32 ahead, u32 next,
				       const bool enters)
{
	for (; *disks && ahead > next; ahead--) {
		u64 left = *disks;

		for (*disks = 0; left;) {
			u32 disk = sbvs_take_disk(&left), read_us = pass->cost_us[disk];
			u32 lean_us = pass->lean_us[disk];

			pass->cost_us[disk] = 0;
			pass->lean_us[disk] = 0;
			if (!enters && !try_read(pass, disk, ahead, read_us, lean_us))
				return false;
			if (enters ? enter_read(pass, disk, ahead, read_us, lean_us) :
				     pass->pushed_us[disk])
				*disks |= (u64)1 << disk;
		}
	}
	return true;
}

/* Whether each disk has room for all of @step, which is then not worth costing by the piece. */
static __always_inline bool has_plenty(const struct pass *pass, const struct sbvs_booking *booking,
				       u32 step, u32 ahead)
{
	const struct sbvs_ledger *ledger = pass->ledger;
	u32 block = sbvs_booking_block(booking, step), cycle = ledger->now + ahead, count, disk;
	u64 pages = le32_to_cpu(booking->map->blocks[block].size) / SBVS_ALIGN, most_us;

	sbvs_map_pieces(booking->map, block, &count);
	if (count == 1 || count * DISKS_A_PIECE < ledger->nr_disks ||
	    booking->map->cross_block_groups ||
	    (step > booking->first && sbvs_booking_due(booking, step - 1) == cycle))
		return false;

	/* A guard is no longer than its group's pieces, and on none of their disks. */
	most_us = ((u64)count * (pass->access_us + 1) + (pages * pass->page_ns * 1049 >> 20)) *
		  pass->copies;
	for (disk = 0; disk < ledger->nr_disks; disk++) {
		if (most_us + load_of(ledger, disk, cycle) > ledger->disks[disk].budget_us)
			return false;
	}
	return true;
}

/* Admission spends its time here, so there is a copy that tries and a copy that @enters. */
static __always_inline bool run_pass(struct pass *pass, const struct sbvs_booking *from,
				     const bool enters)
{
	const struct sbvs_booking booking = *from;
	u32 leader = booking.end, ahead = 0, step, disk;
	u64 disks = 0;

	for (disk = 0; disk < pass->ledger->nr_disks; disk++) {
		pass->cost_us[disk] = 0;
		pass->lean_us[disk] = 0;
		pass->pushed_us[disk] = 0;
	}

	for (step = booking.no_reads ? booking.first : booking.end; step-- > booking.first;) {
		if (step < leader) {
			s32 next;

			leader = sbvs_booking_batch_start(&booking, step);
			next = (s32)((u32)(sbvs_booking_time(&booking, leader) >> 32) -
				     pass->ledger->now);
			if (next <= 0)
				break;
			if (!run_cycles(pass, &disks, ahead, next, enters))
				return false;
			ahead = next;
		}
		pass->step = step;
		if (!sbvs_booking_is_taken(&booking, step) &&
		    (enters || disks || !has_plenty(pass, &booking, step, ahead)))
			disks |= sbvs_booking_charge(&booking, step,
						     step != leader &&
						     !booking.map->cross_block_groups,
						     pass->ledger->models, pass->cost_us,
						     pass->lean_us);
		sbvs_yield(step);
	}
	return run_cycles(pass, &disks, ahead, 0, enters);
}

static void find_worst_costs(struct pass *pass)
{
	const struct sbvs_disk_model *model = pass->ledger->models;
	u32 zone;

	pass->access_us = 0;
	pass->page_ns = 0;
	for (; model < pass->ledger->models + pass->ledger->nr_disks; model++) {
		pass->access_us = (u32)sbvs_larger(pass->access_us, model->access_us);
		for (zone = 0; zone < SBVS_NR_ZONES; zone++)
			pass->page_ns = (u32)sbvs_larger(pass->page_ns, model->page_ns[zone]);
	}
}

bool sbvs_ledger_fits(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
		      enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	struct pass pass;

	pass.ledger = ledger;
	pass.copies = 1 + booking->more;
	pass.eighths = claim == SBVS_CLAIM_NEW ? NEW_EIGHTHS : RUNNING_EIGHTHS;
	pass.shortfall = shortfall;
	find_worst_costs(&pass);
	return run_pass(&pass, booking, false);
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

	pass.ledger = ledger;
	pass.copies = add ? 1 + booking->more : ~booking->more;
	run_pass(&pass, booking, true);
}

void sbvs_ledger_add(struct sbvs_ledger *ledger, const struct sbvs_booking *booking)
{
	s32 ahead = booking->first < booking->end ?
		    (s32)(sbvs_booking_due(booking, booking->end - 1) - ledger->now) : 0;

	if (ahead > (s32)ledger->extent)
		ledger->extent = ahead;
	enter(ledger, booking, true);
}

void sbvs_ledger_remove(struct sbvs_ledger *ledger, const struct sbvs_booking *booking)
{
	enter(ledger, booking, false);
}

void sbvs_ledger_take(struct sbvs_ledger *ledger, struct sbvs_booking *booking, u32 step)
{
	struct sbvs_booking part = *booking;
	u32 due = sbvs_booking_due(booking, step);

	if (sbvs_booking_is_taken(booking, step))
		return;

	/* What a stream has due in one cycle was entered as one read. */
	for (part.end = step + 1; part.end < booking->end; part.end++) {
		if (sbvs_booking_due(booking, part.end) != due)
			break;
	}
	enter(ledger, &part, false);
	booking->taken |= (u64)1 << (step - booking->first);
	part.taken = booking->taken;
	enter(ledger, &part, true);

	for (; booking->taken & 1; booking->taken >>= 1)
		booking->first++;
}

void sbvs_ledger_advance(struct sbvs_ledger *ledger, u32 cycles)
{
	u32 disk, i;

	for (i = 1; i <= cycles && i <= ledger->horizon; i++) {
		for (disk = 0; disk < ledger->nr_disks; disk++)
			*sbvs_ledger_cell(ledger, disk, ledger->now + i) = (struct sbvs_cell){ 0 };
	}
	ledger->now += cycles;
	ledger->extent = ledger->extent > cycles ? ledger->extent - cycles : 0;
}

void sbvs_ledger_set_budget(struct sbvs_ledger *ledger, u32 disk, u32 budget_us)
{
	u32 ahead;

	ledger->disks[disk].budget_us = budget_us;
	for (ahead = ledger->extent; ahead; ahead--) {
		u32 cycle = ledger->now + ahead;

		sbvs_ledger_cell(ledger, disk, cycle)->early_us = early_of(ledger, disk, cycle);
		sbvs_yield(ahead);
	}
}

void sbvs_ledger_copy(struct sbvs_ledger *to, const struct sbvs_ledger *from)
{
	u32 disk, ahead;

	to->models = from->models;
	to->look_ahead = from->look_ahead;
	to->now = from->now;
	to->reach = from->reach;
	to->extent = from->extent;
	to->nr_waiting = from->nr_waiting;
	for (disk = 0; disk < from->nr_disks; disk++) {
		struct sbvs_cell *cells = to->disks[disk].cells;

		to->disks[disk] = from->disks[disk];
		to->disks[disk].cells = cells;
		for (ahead = 1; ahead <= from->extent; ahead++) {
			*sbvs_ledger_cell(to, disk, from->now + ahead) =
				*sbvs_ledger_cell(from, disk, from->now + ahead);
			sbvs_yield(ahead);
		}
	}
}
