/* SPDX-License-Identifier: GPL-2.0 */
/* A booking says in which cycle each of a stream's blocks must be read, and at what cost. */
#ifndef _SBVS_CORE_ADMISSION_BOOKING_H
#define _SBVS_CORE_ADMISSION_BOOKING_H

#include "../format/guard.h"
#include "batch.h"

/* A booking's times are cycle numbers with 32 bits of fraction, and wrap as those do. */
#define SBVS_ONE_CYCLE	((u64)1 << 32)
/* The last step of a loop. It takes years to reach, and the stream is then booked afresh. */
#define SBVS_LAST_STEP	0x7fffffffU

/* What a stream needs besides the disks' time. */
enum sbvs_amount {
	SBVS_AMOUNT_MEMORY,	/* pages that it holds */
	SBVS_AMOUNT_LINK,	/* these two are in proportion to the pages that it sends */
	SBVS_AMOUNT_CPU,
	SBVS_NR_AMOUNTS
};

/* What a booking takes of one amount. */
struct sbvs_share {
	struct sbvs_tally *tally;	/* NULL if it takes none */
	u32 scale;			/* in 256ths, for each page; 0 if none goes by the curve */
	u32 standing;			/* besides that, in every cycle */
};

/*
 * A stream's course through a track. It is counted in steps, each of which plays
 * one block. A step has the number of its block, but runs on through the turns
 * of a loop.
 *
 * A step is due by its own time, or with the first of its batch. Blocks that
 * share a guard count as a batch, as one can be reconstructed only from all the
 * others.
 */
struct sbvs_booking {
	const struct sbvs_map *map;
	const struct sbvs_disk_model *former_models;	/* if it is not entered by the ledger's */
	u32 start;		/* the stream's first step */
	u32 origin;		/* the first that was booked; those before it were in hand */
	u32 first;		/* the first that is still to be fetched */
	u32 end;		/* how far it is booked */
	u32 last;		/* how far it goes; more than @end if that is out of reach */
	u64 taken;		/* bit i: step @first + i has been fetched early */

	u64 time;		/* of the beginning of @start's block */
	u64 skip;		/* how far into that block the stream begins */
	u64 step_time;

	u32 loop_first;		/* the block that each later turn begins in */
	u32 loop_blocks;	/* in a turn; 0 if it does not loop */
	u64 loop_skip;		/* how far into its first block a turn begins */
	u64 loop_short;		/* how much less than its whole blocks a turn lasts */

	u64 chain;		/* its map's, or 0 if both copies of a mirror are booked in full */
	u32 chain_length;
	u32 batch;
	u32 lead;		/* cycles that its blocks are due early, for a second try */
	u32 more;		/* further streams that it stands for, in a dry run */
	bool no_reads;		/* it takes no disk time */
	struct sbvs_share shares[SBVS_NR_AMOUNTS];
};

/* Plays @map's blocks from @first to @end at @speed, the first being due in @cycle. */
struct sbvs_booking sbvs_booking_draft(const struct sbvs_map *map, u32 first, u32 end, u32 cycle,
				       u32 speed);

/* Where a booking can end, from @step on: not inside a batch, nor inside a cycle. */
u32 sbvs_booking_boundary(const struct sbvs_booking *booking, u32 step);
/* The first step from @first on that is not due before @cycle, or else @last. */
u32 sbvs_booking_step_at(const struct sbvs_booking *booking, u32 cycle);

/* Adds what it has still to read for @cycle to each disk's @cost_us and @lean_us. */
void sbvs_booking_charge_cycle(const struct sbvs_booking *booking, u32 cycle,
			       const struct sbvs_disk_model *models, u32 *cost_us, u32 *lean_us);

static inline bool sbvs_booking_is_taken(const struct sbvs_booking *booking, u32 step)
{
	return step - booking->first < 64 && (booking->taken >> (step - booking->first) & 1);
}

static inline u32 sbvs_booking_turns(const struct sbvs_booking *booking, u32 step)
{
	if (!booking->loop_blocks || step < booking->loop_first + booking->loop_blocks)
		return 0;
	return (step - booking->loop_first) / booking->loop_blocks;
}

static inline u32 sbvs_booking_block(const struct sbvs_booking *booking, u32 step)
{
	return step - sbvs_booking_turns(booking, step) * booking->loop_blocks;
}

static inline bool sbvs_booking_begins_turn(const struct sbvs_booking *booking, u32 step)
{
	return step != booking->loop_first &&
	       sbvs_booking_block(booking, step) == booking->loop_first;
}

/* When the step's block begins, though the stream may enter it later. */
static inline u64 sbvs_booking_block_time(const struct sbvs_booking *booking, u32 step)
{
	return booking->time + (step - booking->start) * booking->step_time -
	       sbvs_booking_turns(booking, step) * booking->loop_short;
}

static inline u64 sbvs_booking_time(const struct sbvs_booking *booking, u32 step)
{
	u64 time = sbvs_booking_block_time(booking, step);

	if (step == booking->start)
		return time + booking->skip;
	return sbvs_booking_begins_turn(booking, step) ? time + booking->loop_skip : time;
}

static inline bool sbvs_booking_runs_into(const struct sbvs_booking *booking, u32 step)
{
	return step > booking->origin && !sbvs_booking_begins_turn(booking, step);
}

static inline bool sbvs_booking_saves_seek(const struct sbvs_booking *booking, u32 step)
{
	return booking->batch > 1 && sbvs_booking_runs_into(booking, step) &&
	       sbvs_batch_joins(booking->map, sbvs_booking_block(booking, step), booking->batch);
}

static inline bool sbvs_booking_shares_guard(const struct sbvs_booking *booking, u32 step)
{
	return booking->map->cross_block_groups && sbvs_booking_runs_into(booking, step) &&
	       sbvs_group_joins(booking->map, sbvs_booking_block(booking, step));
}

static inline bool sbvs_booking_joins(const struct sbvs_booking *booking, u32 step)
{
	return sbvs_booking_saves_seek(booking, step) || sbvs_booking_shares_guard(booking, step);
}

/* The first step after the batch that @step is in. */
static inline u32 sbvs_booking_batch_end(const struct sbvs_booking *booking, u32 step)
{
	do {
		step++;
	} while (step < booking->last && sbvs_booking_joins(booking, step));
	return step;
}

static inline u32 sbvs_booking_batch_start(const struct sbvs_booking *booking, u32 step)
{
	while (sbvs_booking_joins(booking, step))
		step--;
	return step;
}

static inline u32 sbvs_booking_due(const struct sbvs_booking *booking, u32 step)
{
	return (u32)(sbvs_booking_time(booking, sbvs_booking_batch_start(booking, step)) >> 32);
}

static inline u32 sbvs_add_capped(u32 a, u32 b)
{
	return a + b < a ? ~0U : a + b;
}

/* Enters the leans of a piece and its replica, and returns what is left of the replica's cost. */
static inline u32 sbvs_booking_lean(const struct sbvs_booking *booking,
				    const struct sbvs_map_guard *guard, u32 replica_us, bool joined,
				    const struct sbvs_disk_model *models, u32 *lean_us)
{
	const struct sbvs_map_piece *piece = &booking->map->pieces[le32_to_cpu(guard->first_piece)];
	u32 length = booking->chain_length, cycle_us = booking->map->cycle_us;
	u32 piece_us = sbvs_read_cost(models, piece, joined);
	u32 share_us = sbvs_chain_share(replica_us, length, cycle_us);

	if (!sbvs_is_link(booking->chain, piece, &guard->place))
		return replica_us;
	lean_us[le16_to_cpu(piece->disk)] -=
		piece_us - sbvs_chain_share(piece_us, length, cycle_us);
	lean_us[le16_to_cpu(guard->place.disk)] += replica_us - share_us;
	return share_us;
}

/*
 * Adds what @step is booked for to each disk's @cost_us, and returns those disks.
 * Guards are booked as if they were always read, which covers all the failures that
 * they can make up for. Replicas along a chain take less, and add to @lean_us.
 */
static inline u64 sbvs_booking_charge(const struct sbvs_booking *booking, u32 step, bool joined,
				      const struct sbvs_disk_model *models, u32 *cost_us,
				      u32 *lean_us)
{
	u32 block = sbvs_booking_block(booking, step), count, disk;
	const struct sbvs_map_piece *piece = sbvs_map_pieces(booking->map, block, &count);
	const struct sbvs_map_guard *guard;
	u64 disks = 0;

	if (booking->former_models)
		models = booking->former_models;
	for (; count; count--, piece++) {
		disk = le16_to_cpu(piece->disk);
		cost_us[disk] = sbvs_add_capped(cost_us[disk],
						sbvs_read_cost(models, piece, joined));
		disks |= (u64)1 << disk;
	}
	if (!booking->map->nr_guards || sbvs_booking_shares_guard(booking, step))
		return disks;
	for (guard = sbvs_block_guards(booking->map, block, &count); count; count--, guard++) {
		u32 guard_us = sbvs_guard_cost(models, guard, joined);

		if (booking->chain)
			guard_us = sbvs_booking_lean(booking, guard, guard_us, joined, models,
						     lean_us);
		disk = le16_to_cpu(guard->place.disk);
		cost_us[disk] = sbvs_add_capped(cost_us[disk], guard_us);
		disks |= (u64)1 << disk;
	}
	return disks;
}

#endif /* _SBVS_CORE_ADMISSION_BOOKING_H */
