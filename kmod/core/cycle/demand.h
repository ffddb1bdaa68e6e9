/* SPDX-License-Identifier: GPL-2.0 */
/* A stream's demand is what it takes of each resource, wherever in its title it is. */
#ifndef _SBVS_CORE_CYCLE_DEMAND_H
#define _SBVS_CORE_CYCLE_DEMAND_H

#include "../admission/needs.h"
#include "../admission/tally.h"

/* The most blocks that a stream holds. */
#define SBVS_MAX_DEPTH 64

/* CPU time is counted in datagrams. Running a stream at a tick costs as much as this many. */
#define SBVS_RUN_WORK 8

/* What a stream asks for. */
struct sbvs_wish {
	const struct sbvs_map *map;		/* a rendition */
	const struct sbvs_needs *needs;		/* its own */
	u32 speed;
	u32 batch;
	bool loop;
	bool pinned;
	bool best_effort;
	u32 framing;				/* the bytes that a datagram gains on the wire */
	u32 ticks_per_s;
	struct sbvs_tally *tallies[SBVS_NR_AMOUNTS];	/* NULL for what limits nothing */
};

/* Zeroed, it is nothing. Links are in kb/s, and CPU time in datagrams a second. */
struct sbvs_demand {
	const struct sbvs_needs *needs;
	struct sbvs_mean mean;
	u32 batch;
	u32 depth;		/* how many neighbouring blocks it may hold */
	bool pinned;
	bool best_effort;
	struct sbvs_share shares[SBVS_NR_AMOUNTS];
	u32 means[SBVS_NR_AMOUNTS];
	u32 peaks[SBVS_NR_AMOUNTS];
};

struct sbvs_demand sbvs_demand_of(const struct sbvs_ledger *ledger, const struct sbvs_wish *wish);

/* Enters @count such streams in the sums of the ledger and its tallies, or takes them out. */
void sbvs_demand_charge(const struct sbvs_demand *demand, struct sbvs_ledger *ledger, s32 count);

static inline bool sbvs_has_disk_time(const struct sbvs_demand *demand)
{
	return demand->mean.cost_us;
}

#endif /* _SBVS_CORE_CYCLE_DEMAND_H */
