// SPDX-License-Identifier: GPL-2.0
/* Works out what a stream takes of the disks, of memory, of its link and of the CPUs. */

#include "../playout/timeline.h"
#include "demand.h"

#define PAGE_BYTES	((u32)1 << SBVS_PAGE_SHIFT)
#define US_A_SECOND	1000000
#define MAX_AMOUNT	0x40000000U
/* A slow title's datagrams are not full, since none waits longer than this allows to be filled. */
#define FEWEST_DATAGRAMS 10

/*
 * A stream holds the blocks that it sends in this cycle and the next, and those
 * of the look-ahead. Its blocks do not begin when the cycles do, which adds one,
 * and one more lets it start late. A loop adds two, for the partial blocks on
 * either side of its join. The last block may bring the rest of a batch or a
 * parity group with it.
 */
static void size_depth(struct sbvs_demand *demand, const struct sbvs_wish *wish, u32 look_ahead)
{
	u32 pace = (wish->speed + SBVS_NORMAL_RATE - 1) / SBVS_NORMAL_RATE;
	u32 depth = (2 + !!wish->map->nr_guards + look_ahead) * pace + 2 + (wish->loop ? 2 : 0);

	demand->batch = depth + wish->batch - 1 > SBVS_MAX_DEPTH ? 1 : wish->batch;
	demand->depth = depth - 1 +
			(wish->needs->cross_block_groups ? SBVS_MAX_GROUP_BLOCKS : demand->batch);
	/* A guarded title may get such groups while it plays, by being reorganized. */
	if (wish->map->nr_guards && demand->depth < SBVS_MAX_DEPTH)
		demand->depth = (u32)sbvs_smaller(depth - 1 + SBVS_MAX_GROUP_BLOCKS,
						  SBVS_MAX_DEPTH);
}

static u32 pages_in(u64 bytes)
{
	return (u32)sbvs_smaller((bytes + PAGE_BYTES - 1) >> SBVS_PAGE_SHIFT, MAX_AMOUNT);
}

/* A guarded title has a pair of blocks more, to reconstruct one in. */
static void size_memory(struct sbvs_demand *demand, const struct sbvs_wish *wish)
{
	const struct sbvs_needs *needs = wish->needs;
	u64 spare = wish->map->nr_guards ? needs->peak_pair : 0;
	u32 peak = pages_in(sbvs_smaller((demand->depth + 1) / 2 * needs->peak_pair, needs->bytes) +
			    spare);

	demand->shares[SBVS_AMOUNT_MEMORY] = (struct sbvs_share){
		.tally = wish->tallies[SBVS_AMOUNT_MEMORY],
		.scale = SBVS_SCALE_UNIT,
	};
	demand->peaks[SBVS_AMOUNT_MEMORY] = peak;
	demand->means[SBVS_AMOUNT_MEMORY] =
		(u32)sbvs_smaller(pages_in((u64)demand->depth * needs->mean_block), peak);
}

static u32 amount_of(u64 bytes, u64 scale)
{
	return (u32)sbvs_smaller(bytes * scale / SBVS_SCALE_UNIT >> SBVS_PAGE_SHIFT, MAX_AMOUNT);
}

/* Bytes in a cycle. The last block is sent in less than one, which matters in a short title. */
static u64 mean_sent(const struct sbvs_wish *wish)
{
	const struct sbvs_map *map = wish->map;
	u64 units = div64_u64(map->disk_bytes / SBVS_SECTOR_SIZE * map->cycle_us,
			      sbvs_turn_length(map));

	return sbvs_larger(sbvs_smaller(units * SBVS_SECTOR_SIZE, MAX_AMOUNT),
			   wish->needs->mean_block);
}

/*
 * @scale is at normal speed. A slow stream keeps its normal mean and peak, so
 * that it can always go back to that.
 */
static void size_sent(struct sbvs_demand *demand, const struct sbvs_wish *wish,
		      enum sbvs_amount kind, u64 scale, u32 standing)
{
	u64 own = div64_u64(scale * wish->speed, SBVS_NORMAL_RATE) + 1;
	u64 peak = sbvs_larger(wish->needs->peak_sent, mean_sent(wish));

	if (!wish->tallies[kind])
		return;
	scale = sbvs_larger(scale, own);
	demand->shares[kind] = (struct sbvs_share){ wish->tallies[kind], (u32)own, standing };
	demand->means[kind] = amount_of(mean_sent(wish), scale) + standing;
	demand->peaks[kind] = amount_of(peak, scale) + standing + 1;
}

static void size_sending(struct sbvs_demand *demand, const struct sbvs_wish *wish)
{
	const struct sbvs_map *map = wish->map;
	u64 payload = div64_u64(map->payload_bytes * SBVS_SCALE_UNIT, map->disk_bytes) + 1;
	/* Of payload in a second, for each page of a block, as a scale. */
	u64 bytes = div64_u64(payload * PAGE_BYTES * US_A_SECOND, map->cycle_us);
	u64 datagrams = div64_u64(bytes, SBVS_MAX_DATAGRAM);
	u32 mean = amount_of(mean_sent(wish), datagrams);
	u32 runs = (u32)sbvs_smaller(sbvs_larger(mean, FEWEST_DATAGRAMS), wish->ticks_per_s);

	size_sent(demand, wish, SBVS_AMOUNT_LINK,
		  div64_u64(bytes * (SBVS_MAX_DATAGRAM + wish->framing) * 8,
			    SBVS_MAX_DATAGRAM * 1000),
		  mean < FEWEST_DATAGRAMS ? FEWEST_DATAGRAMS * wish->framing * 8 / 1000 : 0);
	/* A fast stream has a run for every few datagrams, and a slow one has more than that. */
	size_sent(demand, wish, SBVS_AMOUNT_CPU, 2 * datagrams,
		  runs * SBVS_RUN_WORK > mean ? runs * SBVS_RUN_WORK - mean : 0);
}

struct sbvs_demand sbvs_demand_of(const struct sbvs_ledger *ledger, const struct sbvs_wish *wish)
{
	const struct sbvs_needs *needs = wish->needs;
	struct sbvs_demand demand = {
		.needs = needs,
		.mean = { .lean_us = needs->lean_us, .swing = needs->swing, .speed = wish->speed },
		.pinned = wish->pinned,
		.best_effort = wish->best_effort,
	};

	size_depth(&demand, wish, ledger->look_ahead);
	if (!wish->pinned && !wish->best_effort)
		demand.mean.cost_us = demand.batch > 1 ? needs->batched_us : needs->mean_us;
	if (!wish->pinned && wish->tallies[SBVS_AMOUNT_MEMORY])
		size_memory(&demand, wish);
	size_sending(&demand, wish);
	return demand;
}

void sbvs_demand_charge(const struct sbvs_demand *demand, struct sbvs_ledger *ledger, s32 count)
{
	u32 kind;

	sbvs_mean_charge(ledger, &demand->mean, count);
	for (kind = 0; kind < SBVS_NR_AMOUNTS; kind++) {
		if (demand->shares[kind].tally)
			sbvs_tally_charge(demand->shares[kind].tally, demand->means[kind],
					  demand->peaks[kind], count);
	}
}
