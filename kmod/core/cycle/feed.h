/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Decides when a stream starts, after any jump: it takes in hand the first
 * blocks that can be had at once, and books all the others. The module and the
 * planner both run this.
 */
#ifndef _SBVS_CORE_CYCLE_FEED_H
#define _SBVS_CORE_CYCLE_FEED_H

#include "../admission/book.h"
#include "../playout/timeline.h"
#include "demand.h"

/* One stream. Its user sets @demand and @cursor. */
struct sbvs_feed {
	struct sbvs_demand demand;
	const struct sbvs_cursor *cursor;
	struct sbvs_booking booking;
	bool booked;
	struct sbvs_shortfall shortfall;	/* why its last search failed */
	u32 *waiting;		/* the nr_waiting that it counts in, if any */
	u32 retry_in;		/* cycles until it looks for an earlier start */
};

/* One array. */
struct sbvs_feeder {
	struct sbvs_ledger *ledger;
	s64 start_ns;		/* of the ledger's present cycle */
	u32 cycle_us;
	bool overbooks;		/* no promise rests on the disks' time, so all reads are booked */
	u32 nr_held;		/* queued streams that would not start yet in any case */

	/*
	 * Takes the cursor's next block in hand, and moves the cursor on: if the block
	 * is in memory, or if @may_read and its disks have slack. The stream does not
	 * start before a block that is @awaited is in.
	 */
	bool (*prime)(struct sbvs_feeder *feeder, struct sbvs_feed *feed, bool may_read,
		      bool awaited);
	/* Gives back the blocks in hand, and moves the cursor back. */
	void (*unprime)(struct sbvs_feeder *feeder, struct sbvs_feed *feed);
};

/* Two turns of such a loop, and what it sends in a cycle, fit in a stream's queue. */
#define SBVS_MAX_RESIDENT 24

/* A loop that is short enough to stay in its stream's memory. It is read only once. */
static inline bool sbvs_is_resident(const struct sbvs_cursor *cursor, u32 depth)
{
	return cursor->loop &&
	       sbvs_cursor_turn(cursor).nr_blocks < sbvs_smaller(depth, SBVS_MAX_RESIDENT);
}

/* The booking of a stream that plays from stream time @at_us, at clock time @when. */
struct sbvs_booking sbvs_feed_draft(const struct sbvs_feeder *feeder,
				    const struct sbvs_demand *demand,
				    const struct sbvs_cursor *cursor, s64 at_us, s64 when);

/*
 * Whether there is room for a new stream's @booking, which this puts off by as
 * many cycles as it returns; or -1. Its @demand is charged already, once for
 * each stream that the booking stands for.
 */
int sbvs_feed_admits(const struct sbvs_feeder *feeder, const struct sbvs_demand *demand,
		     struct sbvs_booking *booking, u32 most, struct sbvs_shortfall *shortfall);
/* The same for a stream that is playing, and so may have what is kept from newcomers. */
bool sbvs_feed_readmits(const struct sbvs_feeder *feeder, const struct sbvs_demand *demand,
			struct sbvs_booking *booking);

/*
 * These two book a stream that has no booking and no blocks, to play from @at_us
 * no sooner than *@when, which they move to its start. They return how many
 * cycles of that are for want of room, or -1 if they have not booked it.
 *
 * A cue reads its first blocks at once, and waits only a few cycles. If that
 * fails the stream is queued: it takes the first start that there is room for,
 * and no newcomer is admitted to what it lacks until that start is near.
 */
int sbvs_feed_cue(struct sbvs_feeder *feeder, struct sbvs_feed *feed, s64 at_us, s64 *when);
int sbvs_feed_queue(struct sbvs_feeder *feeder, struct sbvs_feed *feed, s64 at_us, s64 *when);

/* Whether a jump to where @cursor is could be cued at @when, as near as can be told beforehand. */
bool sbvs_feed_has_room(const struct sbvs_feeder *feeder, const struct sbvs_demand *demand,
			const struct sbvs_cursor *cursor, s64 when);

/* For each running stream in each cycle. Returns whether to call sbvs_feed_hasten(). */
bool sbvs_feed_tend(struct sbvs_feeder *feeder, struct sbvs_feed *feed);
/* Returns whether it has booked a queued stream for a new, earlier *@when. */
bool sbvs_feed_hasten(struct sbvs_feeder *feeder, struct sbvs_feed *feed, s64 at_us, s64 *when);

/* Books the stream on @map, the same track in other places, if it fits there at the same times. */
bool sbvs_feed_move(struct sbvs_feeder *feeder, struct sbvs_feed *feed, const struct sbvs_map *map);

/* Books only the memory for @pages that a paused stream keeps. False if there is no room. */
bool sbvs_feed_park(struct sbvs_feeder *feeder, struct sbvs_feed *feed, u32 pages);
void sbvs_feed_unbook(struct sbvs_feeder *feeder, struct sbvs_feed *feed);

#endif /* _SBVS_CORE_CYCLE_FEED_H */
