// SPDX-License-Identifier: GPL-2.0
/* Finds the cycle in which a booking fits on every resource, enters it, and extends it. */

#include "book.h"

/* A start is put off by a few cycles for its first reads, besides any wait. */
#define START_CYCLES	32
/* Bookings are extended by this many cycles at a time. */
#define STRIDE		64
/* A booking ends with a whole parity group, whose blocks last long in the slowest motion. */
#define OVERHANG	((SBVS_MAX_GROUP_BLOCKS + 1) * SBVS_NORMAL_RATE + 2 * STRIDE)
/* No step that lies further back than this still holds memory. */
#define PAST_STEPS	128
/* In steps, each way: what is tried first around the place where the last try fell short. */
#define PEAK_STEPS	16
/* Every delay up to this is tried, and after it they grow by this fraction. */
#define DELAY_GROWTH	16
/* Only a queued stream looks further ahead than this, and it can look again later. */
#define SHORT_SEARCH	12
/* A lean is evened out once so many times as much would fill its cycle. */
#define LEAN_WEIGHT	6

u32 sbvs_reach_for(u32 nr_blocks)
{
	return nr_blocks + SBVS_MAX_WAIT + START_CYCLES;
}

u32 sbvs_horizon_for(u32 reach)
{
	u32 horizon = 1;

	while (horizon < reach + OVERHANG)
		horizon *= 2;
	return horizon;
}

static u32 end_in_reach(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking)
{
	u32 cycle = ledger->now + ledger->reach + STRIDE;

	return sbvs_booking_boundary(booking, sbvs_booking_step_at(booking, cycle));
}

void sbvs_book_fix_end(const struct sbvs_ledger *ledger, struct sbvs_booking *booking)
{
	booking->end = end_in_reach(ledger, booking);
}

static u32 oldest_step(const struct sbvs_booking *booking)
{
	return booking->first - booking->start > PAST_STEPS ? booking->first - PAST_STEPS :
							      booking->start;
}

static bool standing_fits(const struct sbvs_booking *booking, enum sbvs_claim claim,
			  struct sbvs_shortfall *shortfall)
{
	const struct sbvs_share *share;

	for (share = booking->shares; share < booking->shares + SBVS_NR_AMOUNTS; share++) {
		struct sbvs_tally *tally = share->tally;
		s64 left;

		if (!share->standing || share->scale)
			continue;
		left = (s64)tally->limit[claim] - (s64)tally->standing - tally->peak;
		if ((s64)share->standing * (1 + booking->more) > left) {
			*shortfall = (struct sbvs_shortfall){ 0, share->standing,
							      left > 0 ? (u32)left : 0,
							      booking->first, tally };
			return false;
		}
	}
	return true;
}

bool sbvs_book_fits(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
		    enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	return standing_fits(booking, claim, shortfall) &&
	       sbvs_ledger_fits(ledger, booking, claim, shortfall) &&
	       sbvs_tallies_fit(ledger, booking, oldest_step(booking), claim, shortfall);
}

/* If a part of a booking does not fit, neither does the whole. */
static bool fits_near_peak(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking,
			   u32 moved, enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	struct sbvs_booking part = *booking;

	if (shortfall->step + PEAK_STEPS < part.end)
		part.end = shortfall->step + PEAK_STEPS;
	if (shortfall->step > part.first + PEAK_STEPS + moved)
		part.first = shortfall->step - PEAK_STEPS - moved;
	return shortfall->tally ? sbvs_tallies_fit(ledger, &part, part.first, claim, shortfall) :
				  sbvs_ledger_fits(ledger, &part, claim, shortfall);
}

/* A mirror whose disks are booked along another chain has both its copies booked in full. */
static void choose_chain(const struct sbvs_ledger *ledger, struct sbvs_booking *booking)
{
	u64 disks = booking->map->chain;

	booking->chain = disks;
	booking->chain_length = hweight64(disks);
	while (disks) {
		const struct sbvs_column *column = &ledger->disks[sbvs_take_disk(&disks)];

		if (column->nr_chained && column->chain != booking->map->chain)
			booking->chain = 0;
	}
}

static void enter_chain(struct sbvs_ledger *ledger, const struct sbvs_booking *booking, bool add)
{
	u64 disks = booking->chain;

	while (disks) {
		struct sbvs_column *column = &ledger->disks[sbvs_take_disk(&disks)];

		column->chain = booking->chain;
		column->nr_chained += add ? 1 : -1;
	}
}

/* Whether more mirrors are at its place in the rotation than at the next, for the room left. */
static bool is_lopsided(const struct sbvs_ledger *ledger, const struct sbvs_booking *booking)
{
	u32 block = sbvs_booking_block(booking, booking->first), count;
	u32 disk = le16_to_cpu(sbvs_block_guards(booking->map, block, &count)->place.disk);
	const struct sbvs_cell *cell =
		sbvs_ledger_cell(ledger, disk, sbvs_booking_due(booking, booking->first));
	s64 lean_us = (s32)cell->lean_us;

	return lean_us > 0 && cell->due_us + lean_us * LEAN_WEIGHT > ledger->disks[disk].budget_us;
}

static int search(const struct sbvs_ledger *ledger, struct sbvs_booking *booking, u32 most,
		  bool evenly, enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	bool gives_way = most > SHORT_SEARCH && ledger->cycle_is_due, tried = false;
	struct sbvs_booking candidate = *booking;
	u32 delay, moved = 0;

	for (delay = 0; delay <= most; delay += moved) {
		if (gives_way && ledger->cycle_is_due(ledger))
			break;
		candidate.time = booking->time + delay * SBVS_ONE_CYCLE;
		if (!evenly || !is_lopsided(ledger, &candidate)) {
			sbvs_book_fix_end(ledger, &candidate);
			/* The last try's peak is most likely still in the way, and quick to see. */
			if ((!tried ||
			     fits_near_peak(ledger, &candidate, moved, claim, shortfall)) &&
			    sbvs_book_fits(ledger, &candidate, claim, shortfall)) {
				*booking = candidate;
				return (int)delay;
			}
			tried = true;
		}
		/* An odd stride soon meets every disk of a rotation. */
		moved = delay / DELAY_GROWTH | 1;
	}
	return -1;
}

int sbvs_book_find(const struct sbvs_ledger *ledger, struct sbvs_booking *booking, u32 most,
		   enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	int delay = -1;

	choose_chain(ledger, booking);
	/* Leans cancel only if a crowd is spread round the rotation, and not by first fit. */
	if (booking->chain && most && !booking->no_reads && booking->first < booking->last)
		delay = search(ledger, booking, (u32)sbvs_smaller(most, SHORT_SEARCH), true, claim,
			       shortfall);
	return delay < 0 ? search(ledger, booking, most, false, claim, shortfall) : delay;
}

static void enter_standing(const struct sbvs_booking *booking, bool add)
{
	const struct sbvs_share *share;

	for (share = booking->shares; share < booking->shares + SBVS_NR_AMOUNTS; share++) {
		u64 amount = (u64)share->standing * (1 + booking->more);

		if (amount)
			share->tally->standing += add ? amount : -amount;
	}
}

void sbvs_book_add(struct sbvs_ledger *ledger, const struct sbvs_booking *booking)
{
	sbvs_ledger_add(ledger, booking);
	sbvs_tallies_enter(ledger, booking, oldest_step(booking), true);
	enter_standing(booking, true);
	enter_chain(ledger, booking, true);
}

void sbvs_book_remove(struct sbvs_ledger *ledger, const struct sbvs_booking *booking)
{
	sbvs_ledger_remove(ledger, booking);
	sbvs_tallies_enter(ledger, booking, oldest_step(booking), false);
	enter_standing(booking, false);
	enter_chain(ledger, booking, false);
}

/* The steps from @end to the end of the next stride, without what the booking has already. */
static struct sbvs_booking next_part(const struct sbvs_ledger *ledger,
				     const struct sbvs_booking *booking)
{
	struct sbvs_booking part = *booking;
	u32 kind;

	part.first = booking->end;
	part.taken = 0;
	part.end = end_in_reach(ledger, &part);
	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++)
		part.shares[kind].standing = 0;
	return part;
}

/* Such a booking is final. Its stream asks for another when it gets to its end. */
static void end_at_join(struct sbvs_ledger *ledger, struct sbvs_booking *booking)
{
	u32 join = booking->loop_first + sbvs_booking_turns(booking, booking->end) *
					 booking->loop_blocks;

	if (join > booking->first + 64) {	/* past all that @taken covers */
		sbvs_book_remove(ledger, booking);
		booking->end = join;
		sbvs_book_add(ledger, booking);
	}
	booking->last = booking->end;
}

void sbvs_book_extend(struct sbvs_ledger *ledger, struct sbvs_booking *booking, bool overbooks)
{
	struct sbvs_shortfall unused;
	struct sbvs_booking part;

	if (booking->end == booking->last ||
	    (s32)(sbvs_booking_due(booking, booking->end) - ledger->now) >= (s32)ledger->reach)
		return;

	part = next_part(ledger, booking);
	if (!(overbooks || sbvs_ledger_fits(ledger, &part, SBVS_CLAIM_RUNNING, &unused)) ||
	    !sbvs_tallies_fit(ledger, &part, part.first, SBVS_CLAIM_RUNNING, &unused)) {
		end_at_join(ledger, booking);
		return;
	}
	sbvs_ledger_add(ledger, &part);
	sbvs_tallies_enter(ledger, &part, part.first, true);
	booking->end = part.end;
}
