// SPDX-License-Identifier: GPL-2.0
/*
 * A sweep is only sure to be done when its cycle is, so a block is due in the
 * cycle before the one that sends it. A stream that starts at once needs some
 * blocks sooner than any sweep can read them. Those are read in the disks'
 * slack, and it starts later if there is none. It never plays what is neither in
 * hand nor booked.
 */

#include "feed.h"

/* Admission assumed that nothing was read yet. Priming moves the start up to this far. */
#define PRIMING_CYCLES	3
/* How many queued streams look for an earlier start in one cycle. */
#define RETRIES_A_CYCLE	8

/* A length of stream time, as a booking's time. It is at most two blocks. */
static u64 time_of(const struct sbvs_booking *booking, s64 us)
{
	u32 cycle_us = booking->map->cycle_us;
	u64 whole = div64_u64(booking->step_time, cycle_us);

	us = us > 0 ? us : 0;
	return whole * us + div64_u64((booking->step_time - whole * cycle_us) * us, cycle_us);
}

/* The time of a block that is sent at @when. */
static u64 due_time(const struct sbvs_feeder *feeder, s64 when, u32 lead)
{
	u64 us = when > feeder->start_ns ? div64_u64(when - feeder->start_ns, SBVS_NS_A_US) : 0;
	u64 cycles = div64_u64(us, feeder->cycle_us);

	return (feeder->ledger->now + cycles - 1 - lead) * SBVS_ONE_CYCLE +
	       div64_u64((us - cycles * feeder->cycle_us) << 32, feeder->cycle_us);
}

static void draft_loop(struct sbvs_booking *booking, const struct sbvs_cursor *cursor)
{
	struct sbvs_turn turn = sbvs_cursor_turn(cursor);

	booking->loop_first = turn.first;
	booking->loop_blocks = turn.nr_blocks;
	booking->loop_skip = time_of(booking, turn.enter_us);
	booking->loop_short = booking->loop_skip +
			      time_of(booking, cursor->map->cycle_us - turn.leave_us);
	booking->last = SBVS_LAST_STEP;
}

/* Its turns may be far shorter than a cycle, so it has the same in every cycle: its peak. */
static void draft_resident(struct sbvs_booking *booking, const struct sbvs_demand *demand)
{
	u32 kind;

	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++) {
		booking->shares[kind].standing = demand->peaks[kind];
		booking->shares[kind].scale = 0;
	}
	booking->last = (u32)sbvs_larger(booking->start, booking->loop_first) +
			booking->loop_blocks;
}

struct sbvs_booking sbvs_feed_draft(const struct sbvs_feeder *feeder,
				    const struct sbvs_demand *demand,
				    const struct sbvs_cursor *cursor, s64 at_us, s64 when)
{
	u32 start = cursor->next.index, end = sbvs_cursor_end(cursor), kind;
	struct sbvs_booking booking;

	booking = sbvs_booking_draft(cursor->map, start,
				     end > start || cursor->done ? end : start + 1, 0,
				     demand->mean.speed);
	booking.lead = !!cursor->map->nr_guards;
	booking.skip = time_of(&booking, at_us - cursor->next.start_us);
	if (booking.skip > booking.step_time)
		booking.skip = booking.step_time;
	booking.time = due_time(feeder, when, booking.lead) - booking.skip;
	booking.batch = demand->mean.speed < SBVS_NORMAL_RATE ? 1 : demand->batch;
	booking.no_reads = !sbvs_has_disk_time(demand);
	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++)
		booking.shares[kind] = demand->shares[kind];

	if (cursor->loop && !cursor->done && start < end) {
		draft_loop(&booking, cursor);
		if (sbvs_is_resident(cursor, demand->depth))
			draft_resident(&booking, demand);
	}
	booking.end = booking.first;
	return booking;
}

static int find(const struct sbvs_feeder *feeder, struct sbvs_booking *booking, u32 most,
		enum sbvs_claim claim, struct sbvs_shortfall *shortfall)
{
	bool no_reads = booking->no_reads;
	int delay;

	booking->no_reads |= feeder->overbooks;
	delay = sbvs_book_find(feeder->ledger, booking, most, claim, shortfall);
	booking->no_reads = no_reads;
	return delay;
}

/* No place in the title may be one that it could never play, however long it waited. */
static bool can_play_alone(const struct sbvs_ledger *ledger, const struct sbvs_demand *demand,
			   struct sbvs_shortfall *shortfall)
{
	u32 pace = (demand->mean.speed + SBVS_NORMAL_RATE - 1) / SBVS_NORMAL_RATE, disk;

	for (disk = 0; disk < ledger->nr_disks; disk++) {
		u64 peak_us = (u64)demand->needs->peak_us[disk] * pace;

		*shortfall = (struct sbvs_shortfall){ disk, (u32)sbvs_smaller(peak_us, ~0U),
						      ledger->disks[disk].budget_us };
		if (shortfall->needed_us > shortfall->left_us)
			return false;
	}
	return true;
}

static bool others_wait(const struct sbvs_ledger *ledger, const struct sbvs_demand *demand,
			struct sbvs_shortfall *shortfall)
{
	u32 kind;

	*shortfall = (struct sbvs_shortfall){ .others_wait = true };
	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++) {
		shortfall->tally = demand->shares[kind].tally;
		if (shortfall->tally && shortfall->tally->nr_waiting)
			return true;
	}
	shortfall->tally = NULL;
	return sbvs_has_disk_time(demand) && ledger->nr_waiting;
}

static bool sums_fit(const struct sbvs_demand *demand, struct sbvs_shortfall *shortfall)
{
	u32 kind;

	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++) {
		struct sbvs_tally *tally = demand->shares[kind].tally;
		u32 limit, others;

		if (!tally)
			continue;
		limit = tally->limit[SBVS_CLAIM_RUNNING];
		others = (u32)sbvs_smaller(tally->means - demand->means[kind], limit);
		*shortfall = (struct sbvs_shortfall){ 0, demand->peaks[kind], limit, 0, tally };
		if (shortfall->needed_us > shortfall->left_us)
			return false;
		shortfall->needed_us = demand->means[kind];
		shortfall->left_us = limit - others;
		if (shortfall->needed_us > shortfall->left_us)
			return false;
	}
	return true;
}

int sbvs_feed_admits(const struct sbvs_feeder *feeder, const struct sbvs_demand *demand,
		     struct sbvs_booking *booking, u32 most, struct sbvs_shortfall *shortfall)
{
	if (others_wait(feeder->ledger, demand, shortfall) || !sums_fit(demand, shortfall))
		return -1;
	if (sbvs_has_disk_time(demand) && !feeder->overbooks &&
	    (!sbvs_mean_fits(feeder->ledger, &demand->mean, 100, shortfall) ||
	     !can_play_alone(feeder->ledger, demand, shortfall)))
		return -1;
	return find(feeder, booking, most, SBVS_CLAIM_NEW, shortfall);
}

bool sbvs_feed_readmits(const struct sbvs_feeder *feeder, const struct sbvs_demand *demand,
			struct sbvs_booking *booking)
{
	struct sbvs_shortfall unused;

	return sums_fit(demand, &unused) &&
	       find(feeder, booking, 0, SBVS_CLAIM_RUNNING, &unused) >= 0;
}

/* From the start of this cycle, to the time of the first step that is not in hand. */
static s64 time_left(const struct sbvs_feeder *feeder, const struct sbvs_booking *booking)
{
	return (s64)(sbvs_booking_time(booking, booking->first) -
		     feeder->ledger->now * SBVS_ONE_CYCLE);
}

static void prime(struct sbvs_feeder *feeder, struct sbvs_feed *feed, struct sbvs_booking *booking)
{
	while (!feed->cursor->done) {
		s64 left = time_left(feeder, booking);

		/* It holds no block sooner than a sweep would have given it. */
		if (left >> 32 > (s64)feeder->ledger->look_ahead + SBVS_MAX_BATCH)
			break;
		/* No read that has been asked for ends later than half-way into the next cycle. */
		if (!feeder->prime(feeder, feed, left < (s64)SBVS_ONE_CYCLE,
				   booking->first == booking->start ||
				   left < (s64)(SBVS_ONE_CYCLE / 2)))
			break;
		booking->origin = ++booking->first;
	}
	if (booking->last < booking->first)
		booking->last = booking->first;
}

/* Puts the start off until the next sweep is soon enough, and then until there is room. */
static int book(struct sbvs_feeder *feeder, struct sbvs_feed *feed, struct sbvs_booking *booking,
		s64 *when, u32 most)
{
	s64 early = (s64)SBVS_ONE_CYCLE - time_left(feeder, booking);
	int delay;

	/* What is in memory needs no sweep, once there is enough in hand to last until the next. */
	if (early < 0 || booking->first == booking->last ||
	    (feed->demand.pinned && booking->first != booking->start))
		early = 0;
	booking->time += early;
	delay = find(feeder, booking, most, SBVS_CLAIM_RUNNING, &feed->shortfall);
	if (delay < 0)
		return delay;

	sbvs_book_add(feeder->ledger, booking);
	feed->booking = *booking;
	feed->booked = true;
	*when += (s64)((((u64)early * feeder->cycle_us + SBVS_ONE_CYCLE - 1) >> 32) +
		       (u64)delay * feeder->cycle_us) * SBVS_NS_A_US;
	return delay;
}

int sbvs_feed_cue(struct sbvs_feeder *feeder, struct sbvs_feed *feed, s64 at_us, s64 *when)
{
	struct sbvs_booking booking = sbvs_feed_draft(feeder, &feed->demand, feed->cursor, at_us,
						      *when);
	int delay;

	prime(feeder, feed, &booking);
	delay = book(feeder, feed, &booking, when,
		     sbvs_ledger_max_delay(feeder->ledger) + PRIMING_CYCLES + booking.lead);
	if (delay < 0)
		feeder->unprime(feeder, feed);
	return delay;
}

bool sbvs_feed_has_room(const struct sbvs_feeder *feeder, const struct sbvs_demand *demand,
			const struct sbvs_cursor *cursor, s64 when)
{
	struct sbvs_booking booking = sbvs_feed_draft(feeder, demand, cursor, 0, when);
	struct sbvs_shortfall unused;

	booking.time += PRIMING_CYCLES * SBVS_ONE_CYCLE;
	return find(feeder, &booking, sbvs_ledger_max_delay(feeder->ledger), SBVS_CLAIM_RUNNING,
		    &unused) >= 0;
}

static void stop_waiting(struct sbvs_feed *feed)
{
	if (feed->waiting)
		--*feed->waiting;
	feed->waiting = NULL;
}

/* For what its last search lacked. It keeps no newcomer out while it is held until @when anyway. */
static void start_waiting(struct sbvs_feeder *feeder, struct sbvs_feed *feed, s64 when)
{
	struct sbvs_tally *lacking = feed->shortfall.tally;

	stop_waiting(feed);
	feed->waiting = lacking ? &lacking->nr_waiting : &feeder->ledger->nr_waiting;
	if (when - feeder->start_ns > (s64)feeder->cycle_us * SBVS_NS_A_US * PRIMING_CYCLES)
		feed->waiting = &feeder->nr_held;
	feed->retry_in = ++*feed->waiting / RETRIES_A_CYCLE;
}

int sbvs_feed_queue(struct sbvs_feeder *feeder, struct sbvs_feed *feed, s64 at_us, s64 *when)
{
	struct sbvs_booking booking = sbvs_feed_draft(feeder, &feed->demand, feed->cursor, at_us,
						      *when);

	start_waiting(feeder, feed, *when);
	return book(feeder, feed, &booking, when, SBVS_MAX_WAIT);
}

/* Whether a sweep has fetched some of its blocks, or the next one may. */
static bool is_near(const struct sbvs_feeder *feeder, const struct sbvs_booking *booking)
{
	return booking->first != booking->start || booking->taken ||
	       time_left(feeder, booking) >> 32 <= (s64)feeder->ledger->look_ahead + 1;
}

bool sbvs_feed_tend(struct sbvs_feeder *feeder, struct sbvs_feed *feed)
{
	if (feed->booked) {
		sbvs_book_extend(feeder->ledger, &feed->booking, feeder->overbooks);
		if (feed->waiting && is_near(feeder, &feed->booking))
			stop_waiting(feed);
	}
	if (!feed->waiting || feed->retry_in--)
		return false;
	feed->retry_in = *feed->waiting / RETRIES_A_CYCLE;
	return true;
}

bool sbvs_feed_hasten(struct sbvs_feeder *feeder, struct sbvs_feed *feed, s64 at_us, s64 *when)
{
	struct sbvs_booking booking = sbvs_feed_draft(feeder, &feed->demand, feed->cursor, at_us,
						      *when);
	s64 gain = feed->booked ? (s64)(feed->booking.time - booking.time) >> 32 : SBVS_MAX_WAIT;
	bool found;

	/* Less than that would go on waiting for the next sweep. */
	if (gain <= PRIMING_CYCLES)
		return false;

	if (feed->booked)
		sbvs_book_remove(feeder->ledger, &feed->booking);
	found = book(feeder, feed, &booking, when,
		     (u32)sbvs_smaller(gain - PRIMING_CYCLES - 1, SBVS_MAX_WAIT)) >= 0;
	if (!found && feed->booked)
		sbvs_book_add(feeder->ledger, &feed->booking);
	if (!found)
		start_waiting(feeder, feed, *when);
	return found;
}

bool sbvs_feed_move(struct sbvs_feeder *feeder, struct sbvs_feed *feed, const struct sbvs_map *map)
{
	struct sbvs_booking moved = feed->booking;
	struct sbvs_shortfall unused;
	bool fits;

	if (!feed->booked || moved.first == moved.last) {
		feed->booking.map = map;
		return true;
	}
	/* Batches may lie differently, so none may reach back to what has been fetched. */
	moved.map = map;
	moved.origin = moved.first + (moved.taken ? 64 - (u32)__builtin_clzll(moved.taken) : 0);

	sbvs_book_remove(feeder->ledger, &feed->booking);
	fits = find(feeder, &moved, 0, SBVS_CLAIM_RUNNING, &unused) >= 0;
	if (fits)
		feed->booking = moved;
	sbvs_book_add(feeder->ledger, &feed->booking);
	return fits;
}

bool sbvs_feed_park(struct sbvs_feeder *feeder, struct sbvs_feed *feed, u32 pages)
{
	struct sbvs_booking booking = sbvs_booking_draft(feed->cursor->map, 0, 0, 0,
							 SBVS_NORMAL_RATE);
	struct sbvs_share *memory = &booking.shares[SBVS_AMOUNT_MEMORY];

	memory->tally = feed->demand.shares[SBVS_AMOUNT_MEMORY].tally;
	memory->standing = memory->tally ? pages : 0;
	if (!sbvs_book_fits(feeder->ledger, &booking, SBVS_CLAIM_RUNNING, &feed->shortfall))
		return false;
	sbvs_book_add(feeder->ledger, &booking);
	feed->booking = booking;
	feed->booked = true;
	return true;
}

void sbvs_feed_unbook(struct sbvs_feeder *feeder, struct sbvs_feed *feed)
{
	if (feed->booked)
		sbvs_book_remove(feeder->ledger, &feed->booking);
	feed->booking.end = feed->booking.first;
	feed->booked = false;
	stop_waiting(feed);
}
