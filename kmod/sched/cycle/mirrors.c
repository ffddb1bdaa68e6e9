// SPDX-License-Identifier: GPL-2.0
/*
 * A sweep's mirrored blocks are held until all are known, and core/cycle/balance.c
 * then chooses their copies.
 *
 * When a disk fails, the reads that it lost are made up in the next sweep, for which
 * nobody booked them. Mirrored blocks are due a cycle early, so as many as that
 * displaces can stay held for one more. Unguarded blocks could not wait like that.
 */

#include "array/block.h"
#include "core/cycle/balance.h"
#include "lib/alloc.h"
#include "mirrors.h"
#include "sched/admission/budget.h"

static bool may_wait(const struct sbvs_schedule *schedule, const struct sbvs_block *block)
{
	return block->requested_ns >= schedule->cycle.planned_ns && !block->cached.overdue;
}

/* Admission counts on one seek for a batch, so its blocks go to one disk together. */
static bool joins(const struct sbvs_schedule *schedule, const struct sbvs_block *before,
		  const struct sbvs_block *block)
{
	return before && before->nr_held == 1 && block->nr_held == 1 &&
	       before->id.stamp == block->id.stamp &&
	       may_wait(schedule, before) == may_wait(schedule, block) &&
	       sbvs_piece_follows(before->places, block->places);
}

static void add_piece(struct sbvs_choice *choice, const struct sbvs_block *block, u32 piece,
		      const struct sbvs_block *joined, u64 avoided)
{
	const struct sbvs_disk_model *models = block->read->array->config.models;
	u32 copy;

	for (copy = 0; copy < 2; copy++) {
		const struct sbvs_map_piece *place = sbvs_held_place(block, piece, copy);
		bool follows = joined &&
			       sbvs_piece_follows(sbvs_held_place(joined, 0, copy), place);

		choice->cost_us[copy] = sbvs_add_capped(choice->cost_us[copy],
							sbvs_read_cost(models, place, follows));
		choice->disk[copy] = le16_to_cpu(place->disk);
		choice->shunned[copy] |= !!(avoided & sbvs_disk_bit(place));
	}
}

static void list_choices(struct sbvs_balance *balance, const struct sbvs_schedule *schedule,
			 u64 avoided)
{
	const struct sbvs_block *block, *before = NULL;
	struct sbvs_choice *choice = balance->choices;
	u32 i;

	list_for_each_entry(block, &schedule->cycle.held, held) {
		if (joins(schedule, before, block)) {
			add_piece(choice - 1, block, 0, before, avoided);
			choice[-1].nr_joined++;
		} else {
			for (i = 0; i < block->nr_held; i++, choice++) {
				add_piece(choice, block, i, NULL, avoided);
				choice->may_wait = may_wait(schedule, block);
			}
		}
		before = block;
	}
	balance->nr_choices = choice - balance->choices;
}

static s64 room_of(const struct sbvs_schedule *schedule, u32 disk)
{
	u32 allowance_us = min(sbvs_chain_allowance_us(schedule->array->config.cycle_us),
			       sbvs_kept_of(schedule, disk));

	return (s64)sbvs_budget_of(schedule, disk) + allowance_us -
	       sbvs_disk_load(schedule->array->disks[disk]).backlog_us;
}

static void submit_chosen(struct sbvs_schedule *schedule, struct sbvs_choice *choice)
{
	struct sbvs_block *block, *next;

	list_for_each_entry_safe(block, next, &schedule->cycle.held, held) {
		DECLARE_BITMAP(replicas, SBVS_MAX_BLOCK_PIECES) = {};
		bool waits = false;
		u32 i;

		for (i = 0; i < block->nr_held; i++) {
			__assign_bit(i, replicas, choice[i].from_replica);
			waits |= choice[i].waits;
		}
		if (choice->nr_joined)
			choice->nr_joined--;
		else
			choice += block->nr_held;
		if (!waits)
			sbvs_block_submit(block, replicas);
		cond_resched();
	}
}

void sbvs_mirrors_submit(struct sbvs_schedule *schedule)
{
	u64 avoided = sbvs_array_avoided(schedule->array);
	struct sbvs_block *block, *next;
	struct {
		struct sbvs_balance balance;
		struct sbvs_choice choices[];
	} *room;
	u32 count = 0, i;

	list_for_each_entry(block, &schedule->cycle.held, held)
		count += block->nr_held;
	room = count ? sbvs_alloc_record(struct_size(room, choices, count), __GFP_ZERO) : NULL;
	if (!room) {
		list_for_each_entry_safe(block, next, &schedule->cycle.held, held)
			sbvs_block_submit(block, NULL);
		return;
	}

	room->balance.choices = room->choices;
	room->balance.nr_disks = schedule->admission.ledger.nr_disks;
	room->balance.first_disk = avoided ? __ffs64(avoided) : 0;
	for (i = 0; i < room->balance.nr_disks; i++)
		room->balance.room_us[i] = room_of(schedule, i);
	list_choices(&room->balance, schedule, avoided);
	sbvs_balance_reads(&room->balance);
	submit_chosen(schedule, room->choices);
	kvfree(room);
}
