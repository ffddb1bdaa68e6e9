// SPDX-License-Identifier: GPL-2.0

#include <linux/moduleparam.h>
#include <linux/sizes.h>

#include "admission.h"

static unsigned int memory_mb;
module_param(memory_mb, uint, 0644);
MODULE_PARM_DESC(memory_mb, "MiB that streams may reserve for blocks (default 0: half of memory)");

static unsigned int max_streams = 16384;
module_param(max_streams, uint, 0644);
MODULE_PARM_DESC(max_streams, "Most streams at once, on all arrays (default 16384)");

static u64 memory_reserved;
static u32 nr_streams;

struct sbvs_capacity sbvs_capacity(void)
{
	return (struct sbvs_capacity){
		.memory_budget = (u64)READ_ONCE(memory_mb) * SZ_1M ?:
				 (u64)totalram_pages() * PAGE_SIZE / 2,
		.memory_reserved = memory_reserved,
		.max_streams = READ_ONCE(max_streams),
		.nr_streams = nr_streams,
	};
}

/*
 * A stream holds the blocks that it sends in this cycle and the next. Those
 * cycles are not in phase with its blocks, which adds one; one more lets it read
 * a cycle early; and a loop's join has a part of a block on either side.
 */
static u32 depth_for(u32 pace, bool loop)
{
	return 2 * pace + 2 + (loop ? 2 : 0);
}

static int check_server(const struct sbvs_reservation *old, u64 memory, struct sbvs_why *why)
{
	struct sbvs_capacity capacity = sbvs_capacity();
	u64 others = capacity.memory_reserved - old->memory;
	u64 left = capacity.memory_budget - min(others, capacity.memory_budget);

	if (!old->depth && capacity.nr_streams >= capacity.max_streams)
		return sbvs_refuse(why, -ENOSPC,
				   "too many streams: it needs 1, and 0 of max_streams %u are left",
				   capacity.max_streams);

	/* A stream keeps what it has, even if the budget has since been lowered. */
	if (memory > max(left, old->memory))
		return sbvs_refuse(why, -ENOSPC,
				   "not enough memory: it needs %llu KiB, and %llu of %llu KiB are left",
				   memory / SZ_1K, left / SZ_1K, capacity.memory_budget / SZ_1K);
	return 0;
}

static int claim_disks(struct sbvs_schedule *schedule, struct sbvs_reservation *old,
		       struct sbvs_claim *claim, struct sbvs_why *why)
{
	struct sbvs_ledger *ledger = &schedule->ledger;
	struct sbvs_shortfall lack, unused;

	if (old->depth)
		sbvs_ledger_remove(ledger, &old->claim);
	if (sbvs_ledger_add(ledger, claim, &lack))
		return 0;
	if (old->depth)
		sbvs_ledger_add(ledger, &old->claim, &unused);

	return sbvs_refuse(why, -ENOSPC,
			   "not enough disk time on %s: it needs %u us a cycle, and %u of %u us are left",
			   schedule->array->disks[lack.disk].name, lack.needed_us, lack.left_us,
			   ledger->budget_us);
}

int sbvs_admit(struct sbvs_reservation *reservation, struct sbvs_title *title, u32 rendition,
	       u32 speed, bool loop, struct sbvs_why *why)
{
	const struct sbvs_needs *needs = &title->needs[rendition];
	u32 pace = DIV_ROUND_UP(speed, SBVS_NORMAL_RATE);
	struct sbvs_reservation wanted = {
		.claim = { needs->demand_us, pace, reservation->claim.shift },
		.depth = depth_for(pace, loop),
	};
	int err;

	lockdep_assert_held(&sbvs_lock);

	wanted.memory = (u64)min(wanted.depth, needs->nr_blocks) * PAGE_ALIGN(needs->peak_block);
	err = check_server(reservation, wanted.memory, why) ?:
	      claim_disks(title->schedule, reservation, &wanted.claim, why);
	if (err)
		return err;

	nr_streams += !reservation->depth;
	memory_reserved += wanted.memory - reservation->memory;
	*reservation = wanted;
	return 0;
}

void sbvs_release(struct sbvs_reservation *reservation, struct sbvs_schedule *schedule)
{
	lockdep_assert_held(&sbvs_lock);

	sbvs_ledger_remove(&schedule->ledger, &reservation->claim);
	memory_reserved -= reservation->memory;
	nr_streams--;
	*reservation = (struct sbvs_reservation){};
}
