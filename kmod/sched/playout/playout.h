/* SPDX-License-Identifier: GPL-2.0 */
/* A playout walks through a stream's blocks and sends their datagrams on time. */
#ifndef _SBVS_SCHED_PLAYOUT_PLAYOUT_H
#define _SBVS_SCHED_PLAYOUT_PLAYOUT_H

#include "array/block.h"
#include "core/playout/landing.h"
#include "core/playout/timeline.h"
#include "net/pacer.h"
#include "net/sender.h"
#include "phase.h"
#include "sched/deferred.h"

/* Eight datagrams in this time are 70 Mb/s, which a port of 100 Mb/s passes. */
#define SBVS_SHORTEST_GAP_US	1250

/* A slice, in the block at an index of a playout's queue. */
struct sbvs_place {
	u32 span;
	u32 slice;
};

struct sbvs_queued_span {
	struct sbvs_span span;
	struct sbvs_block *block;
};

struct sbvs_playout_stats {
	u64 late;
	u64 missed;
	u64 shed;
	u64 stalls;
	const char *miss_fault;		/* of the last block missed */
	u32 miss_index;
};

/*
 * The half of a stream that the pacer runs. The pacer's lock protects all of it,
 * but a halted playout is the scheduler's alone. Only the scheduler writes
 * @queue, @tail and @cursor, so it may read those without the lock. It also
 * samples @phase and @playing without it.
 */
struct sbvs_playout {
	struct sbvs_paced paced;
	enum sbvs_phase phase;
	struct sbvs_anchor anchor;
	s64 at_us;		/* the stream time of the next datagram, as far as is known */
	s64 track_start_us;	/* the stream time at which track time is 0, in this span */
	u32 slice;		/* the next, in the block at @playing */
	bool seeking;		/* skipping to an entry point */
	bool recovering;	/* it is seeking because a block was missed */
	bool leading_in;
	bool throttled;		/* the last run ended at a full link */
	bool booked_out;	/* its booking ends with its queue, so it will have to wait */
	bool has_frames;	/* it has met a block that marks where they start */
	struct sbvs_thinner thinner;
	struct sbvs_landing landing;
	s64 held_until_ns;	/* the pacer leaves it alone, as a change finishes its frame */
	s64 burst_ns;		/* when it last sent a burst */
	u32 burst_left;		/* how many more datagrams that could have had */

	struct sbvs_queued_span *queue;
	u32 queue_size;		/* a power of two */

	/* Free-running indexes into @queue. */
	u32 playing;
	u32 primed;		/* a cued playout waits for the blocks before this */
	u32 tail;
	struct sbvs_cursor cursor;
	struct sbvs_playout_stats stats;
	struct sbvs_sender sender;
	bool wants_move;	/* to the device that its route now names */
	s64 next_move_ns;	/* when it may ask for one again */

	/* How much stream time frame_end.c has gained for it, as of when. */
	s64 debt_us;
	s64 hurried_ns;

	struct sbvs_deferred deferred;
};

static inline struct sbvs_queued_span *sbvs_playout_at(struct sbvs_playout *playout, u32 index)
{
	return &playout->queue[index & (playout->queue_size - 1)];
}

static inline u64 sbvs_playout_track_us(const struct sbvs_playout *playout)
{
	return playout->at_us - playout->track_start_us;
}

/* Whether @queued's span ends before the slice at @index of its block, which is ready. */
static inline bool sbvs_playout_leaves_at(const struct sbvs_playout *playout,
					  const struct sbvs_queued_span *queued, u32 index)
{
	const struct sbvs_slice_desc *desc = &queued->block->descs[index];

	return sbvs_desc_due(desc) >= queued->span.leave_us &&
	       sbvs_span_ends_at(&queued->span, playout->cursor.map, &desc->slice,
				 index ? &desc[-1].slice : NULL);
}

/*
 * Sends one burst of what lies before @end, due or not, and returns whether that was
 * all. The blocks on the way are ready, and it leaves none early. Under the pacer's
 * lock and RCU's.
 */
bool sbvs_playout_hurry(struct sbvs_playout *playout, struct sbvs_place end, s64 now,
			struct page_frag *scratch);

/* @work is run when the pacer has stopped it, or has something to report. */
int sbvs_playout_init(struct sbvs_playout *playout, sbvs_deferred_func_t *work);
void sbvs_playout_destroy(struct sbvs_playout *playout);

/* Grows the empty queue of a halted playout to hold @count spans, if there is memory. */
void sbvs_playout_make_room(struct sbvs_playout *playout, u32 count);
/* Moves its cursor back to the first span that is unfinished. It is off the pacer. */
void sbvs_playout_rewind(struct sbvs_playout *playout);
/* The same, and it becomes PAUSED. */
void sbvs_playout_halt(struct sbvs_playout *playout);
/* Moves a halted playout to @entry of @map, or with SBVS_NOWHERE to its very start. */
void sbvs_playout_jump(struct sbvs_playout *playout, const struct sbvs_map *map, u32 entry);

#endif /* _SBVS_SCHED_PLAYOUT_PLAYOUT_H */
