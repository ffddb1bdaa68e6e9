/* SPDX-License-Identifier: GPL-2.0 */
/* A playout walks through a stream's blocks and sends their datagrams on time. */
#ifndef _SBVS_SCHED_PLAYOUT_PLAYOUT_H
#define _SBVS_SCHED_PLAYOUT_PLAYOUT_H

#include "array/block.h"
#include "core/playout/thinning.h"
#include "core/playout/timeline.h"
#include "net/pacer.h"
#include "net/sender.h"
#include "phase.h"
#include "sched/deferred.h"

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
	struct sbvs_thinner thinner;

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
