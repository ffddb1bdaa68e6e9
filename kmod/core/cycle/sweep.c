// SPDX-License-Identifier: GPL-2.0
/*
 * Look-ahead retrieval, after Pang, Jose and Krishnan: urgent blocks first, the
 * slack filled with later ones, and blocks that lie together read together.
 */

#include "sweep.h"

enum pass { PROMISED, FILL };

static s32 cycles_until(const struct sbvs_sweep *sweep, const struct sbvs_booking *booking,
			u32 step)
{
	return (s32)(sbvs_booking_due(booking, step) - sweep->ledger->now);
}

static bool within(const struct sbvs_sweep *sweep, const struct sbvs_booking *booking, u32 step,
		   u32 ahead)
{
	return step < booking->end && step - booking->first < 64 &&
	       cycles_until(sweep, booking, step) <= (s32)ahead;
}

static bool is_booked(const struct sbvs_booking *booking, u32 step)
{
	return step >= booking->first && step - booking->first < 64 &&
	       !(booking->taken >> (step - booking->first) & 1);
}

/* Whether every piece of the next block starts where this block's ends. */
static bool runs_on(const struct sbvs_booking *booking, u32 step)
{
	const struct sbvs_map_piece *here, *next;
	u32 block = sbvs_booking_block(booking, step), count, next_count, i;

	if (step + 1 >= booking->end || booking->map->cross_block_groups ||
	    sbvs_booking_begins_turn(booking, step + 1))
		return false;
	here = sbvs_map_pieces(booking->map, block, &count);
	next = sbvs_map_pieces(booking->map, block + 1, &next_count);
	for (i = 0; i < count && count == next_count; i++) {
		if (!sbvs_piece_follows(&here[i], &next[i]))
			return false;
	}
	return count == next_count;
}

static bool is_overbooked(const struct sbvs_sweep *sweep, u32 disk)
{
	return sbvs_ledger_cell(sweep->ledger, disk, sweep->ledger->now + 1)->early_us;
}

/* The promised pass wants only batches that relieve a disk which is overbooked. */
static bool wants(const struct sbvs_sweep *sweep, const struct sbvs_booking *booking, u32 step,
		  enum pass pass, bool joined)
{
	const struct sbvs_disk_model *models = sweep->ledger->models;
	u32 end = sbvs_booking_batch_end(booking, step);
	u32 cost_us[SBVS_MAX_DISKS] = { 0 }, lean_us[SBVS_MAX_DISKS] = { 0 };
	u64 disks = sbvs_booking_charge(booking, step, joined, models, cost_us, lean_us);
	bool wanted = pass == FILL;

	while (++step < end) {
		joined = sbvs_booking_saves_seek(booking, step);
		disks |= sbvs_booking_charge(booking, step, joined, models, cost_us, lean_us);
	}
	while (disks) {
		u32 disk = sbvs_take_disk(&disks);
		u32 limit_us = sweep->ledger->disks[disk].budget_us;

		if (pass == PROMISED)
			limit_us += sbvs_overdraft_us(limit_us);
		if (sbvs_worst_case((u64)sweep->used_us[disk] + cost_us[disk],
				    sweep->lean_us[disk] + lean_us[disk]) > limit_us)
			return false;
		wanted |= is_overbooked(sweep, disk);
	}
	return wanted;
}

static enum sbvs_fetch fetch(struct sbvs_sweep *sweep, struct sbvs_booking *booking, u32 step,
			     bool joined)
{
	enum sbvs_fetch result = sweep->fetch(sweep, booking, step);

	if (result != SBVS_FETCH_DECLINED)
		sbvs_ledger_take(sweep->ledger, booking, step);
	if (result == SBVS_FETCH_READ)
		sbvs_booking_charge(booking, step, joined, sweep->ledger->models, sweep->used_us,
				    sweep->lean_us);
	return result;
}

/* Fetches from @step to the end of its batch. Returns what became of the last that it tried. */
static enum sbvs_fetch fetch_batch(struct sbvs_sweep *sweep, struct sbvs_booking *booking,
				   u32 step, bool joined)
{
	u32 end = sbvs_booking_batch_end(booking, step);
	enum sbvs_fetch result = fetch(sweep, booking, step, joined);

	while (result != SBVS_FETCH_DECLINED && ++step < end && is_booked(booking, step)) {
		joined = result == SBVS_FETCH_READ && sbvs_booking_saves_seek(booking, step);
		result = fetch(sweep, booking, step, joined);
	}
	return result;
}

/* A run that goes on past the look-ahead is left until more of it can be read at once. */
static bool worth_putting_off(const struct sbvs_sweep *sweep, const struct sbvs_booking *booking,
			      u32 step)
{
	if (booking->batch > 1 || cycles_until(sweep, booking, step) <= 1)
		return false;
	for (; runs_on(booking, step); step++) {
		if (!within(sweep, booking, step + 1, sweep->ledger->look_ahead))
			return true;
	}
	return false;
}

static void fetch_run(struct sbvs_sweep *sweep, struct sbvs_booking *booking, u32 step,
		      enum pass pass)
{
	bool joined = false;

	while (wants(sweep, booking, step, pass, joined) &&
	       fetch_batch(sweep, booking, step, joined) == SBVS_FETCH_READ) {
		step = sbvs_booking_batch_end(booking, step);
		joined = runs_on(booking, step - 1);
		if ((pass == PROMISED && !sweep->greedy) || !joined ||
		    !within(sweep, booking, step, sweep->ledger->look_ahead) ||
		    !is_booked(booking, step))
			return;
	}
}

/* The end of a batch is not read without its start, which would then cost more than was booked. */
static bool leads_batch(const struct sbvs_booking *booking, u32 step)
{
	return is_booked(booking, step) &&
	       !(sbvs_booking_joins(booking, step) && is_booked(booking, step - 1));
}

static void look_ahead(struct sbvs_sweep *sweep, u32 ahead, enum pass pass)
{
	struct sbvs_booking *booking = NULL;
	u32 step;

	while ((booking = sweep->next(sweep, booking))) {
		for (step = booking->first; step < booking->first ||
		     within(sweep, booking, step, ahead); step++) {
			if (leads_batch(booking, step) &&
			    cycles_until(sweep, booking, step) == (s32)ahead &&
			    (pass == PROMISED || !worth_putting_off(sweep, booking, step)))
				fetch_run(sweep, booking, step, pass);
		}
	}
}

static bool any_overbooked(const struct sbvs_sweep *sweep)
{
	u32 disk;

	for (disk = 0; disk < sweep->ledger->nr_disks; disk++) {
		if (is_overbooked(sweep, disk))
			return true;
	}
	return false;
}

void sbvs_sweep_promised(struct sbvs_sweep *sweep)
{
	struct sbvs_booking *booking = NULL;
	u32 ahead;

	while ((booking = sweep->next(sweep, booking))) {
		while (within(sweep, booking, booking->first, 0) &&
		       fetch_batch(sweep, booking, booking->first, false) != SBVS_FETCH_DECLINED)
			;
	}
	for (ahead = 1; ahead <= sweep->ledger->look_ahead && any_overbooked(sweep); ahead++)
		look_ahead(sweep, ahead, PROMISED);
}

void sbvs_sweep_fill(struct sbvs_sweep *sweep)
{
	u32 ahead;

	for (ahead = 1; ahead <= sweep->ledger->look_ahead; ahead++)
		look_ahead(sweep, ahead, FILL);
}
