/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who meets whom on which disk: Kumar's schedule table, for any layout. The
 * papers' tests are for one disk, or for one stripe, so each is put to the
 * heaviest company that the new stream would keep.
 */
#ifndef _SBVS_CORE_POLICY_OCCUPANCY_H
#define _SBVS_CORE_POLICY_OCCUPANCY_H

#include "profile.h"

/* Streams that move at one pace keep their distance, so the first cycles show all meetings. */
#define SBVS_CENSUS_CYCLES 32

/* A stream that has a reservation, or asks for one. */
struct sbvs_viewer {
	const struct sbvs_profile *profile;
	const struct sbvs_map *map;
	u32 block;		/* the one that is due in the next cycle, or after @wait more */
	u32 speed;
	u32 wait;		/* what is left of its start delay */
};

/* What a visit counts for. */
enum sbvs_weight {
	SBVS_WEIGHT_WORST,	/* the most microseconds that it can take */
	SBVS_WEIGHT_TYPICAL,	/* their mean and variance */
	SBVS_WEIGHT_SLOT,	/* one */
};

struct sbvs_load {
	u64 mean;
	u64 variance;
};

struct sbvs_census {
	/* The caller's part. */
	enum sbvs_weight weight;
	u32 sigmas;			/* thousandths of a deviation, added to a load's mean */
	u32 room[SBVS_MAX_DISKS];
	u32 nr_disks;

	struct sbvs_load steady[SBVS_MAX_DISKS];
	struct sbvs_load moving[SBVS_CENSUS_CYCLES][SBVS_MAX_DISKS];
};

/* The disk and cycle in which a new stream would leave the least room. */
struct sbvs_crest {
	u32 delay;		/* of the stream's start */
	u32 cycle;		/* 0 is the next */
	u32 disk;
	u64 before;		/* the load without the stream */
	u64 after;
};

void sbvs_census_take(struct sbvs_census *census, const struct sbvs_viewer *viewers,
		      u32 nr_viewers);

struct sbvs_crest sbvs_census_crest(const struct sbvs_census *census,
				    const struct sbvs_viewer *viewer, u32 delay);

/* The crest of the first delay up to @most that leaves @spare room, or else of the best one. */
struct sbvs_crest sbvs_census_find(const struct sbvs_census *census,
				   const struct sbvs_viewer *viewer, u32 most, u32 spare);

/* How many of @viewer's blocks visit @crest, if its start is put off by @delay. */
u32 sbvs_viewer_visits(const struct sbvs_viewer *viewer, u32 delay, const struct sbvs_crest *crest);

/* The most blocks that it reads in a cycle. A slow one counts whole, as it may speed up. */
static inline u32 sbvs_viewer_pace(const struct sbvs_viewer *viewer)
{
	if (viewer->speed <= SBVS_NORMAL_RATE)
		return 1;
	return (viewer->speed + SBVS_NORMAL_RATE - 1) / SBVS_NORMAL_RATE;
}

#endif /* _SBVS_CORE_POLICY_OCCUPANCY_H */
