/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which streams use which disk in which cycle: Kumar's schedule table, for any
 * layout. The papers' tests are for one disk or one stripe, so each is applied
 * to the disk and cycle where the new stream would meet the heaviest load.
 */
#ifndef _SBVS_CORE_POLICY_OCCUPANCY_H
#define _SBVS_CORE_POLICY_OCCUPANCY_H

#include "profile.h"

/* Streams that move at one pace keep their distance, so the first cycles show all meetings. */
#define SBVS_OCCUPANCY_CYCLES 32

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

struct sbvs_occupancy {
	/* The caller's part. */
	enum sbvs_weight weight;
	u32 sigmas;			/* thousandths of a deviation, added to a load's mean */
	u32 room[SBVS_MAX_DISKS];
	u32 nr_disks;

	struct sbvs_load steady[SBVS_MAX_DISKS];
	struct sbvs_load moving[SBVS_OCCUPANCY_CYCLES][SBVS_MAX_DISKS];
};

/* The disk and cycle in which a new stream would leave the least room. */
struct sbvs_peak {
	u32 delay;		/* of the stream's start */
	u32 cycle;		/* 0 is the next */
	u32 disk;
	u64 before;		/* the load without the stream */
	u64 after;
};

void sbvs_occupancy_count(struct sbvs_occupancy *occupancy, const struct sbvs_viewer *viewers,
			  u32 nr_viewers);

/* Adds to what has been counted. */
void sbvs_occupancy_add(struct sbvs_occupancy *occupancy, const struct sbvs_viewer *viewers,
			u32 nr_viewers);

/*
 * Counts each visit at its mean cost, scaled so that the heaviest load comes to
 * @heaviest_us, and then at @extra_us more. It changes the caller's weight.
 */
void sbvs_occupancy_count_measured(struct sbvs_occupancy *occupancy,
				   const struct sbvs_viewer *viewers, u32 nr_viewers,
				   u64 heaviest_us, u32 extra_us);

struct sbvs_peak sbvs_occupancy_peak(const struct sbvs_occupancy *occupancy,
				     const struct sbvs_viewer *viewer, u32 delay);

/* The peak of the first delay up to @most that leaves @spare room, or else of the best one. */
struct sbvs_peak sbvs_occupancy_find(const struct sbvs_occupancy *occupancy,
				     const struct sbvs_viewer *viewer, u32 most, u32 spare);

/* How many of @viewer's blocks visit @peak, if its start is put off by @delay. */
u32 sbvs_viewer_visits(const struct sbvs_viewer *viewer, u32 delay, const struct sbvs_peak *peak);

/* The most blocks that it reads in a cycle. A slow one counts whole, as it may speed up. */
static inline u32 sbvs_viewer_pace(const struct sbvs_viewer *viewer)
{
	if (viewer->speed <= SBVS_NORMAL_RATE)
		return 1;
	return (viewer->speed + SBVS_NORMAL_RATE - 1) / SBVS_NORMAL_RATE;
}

#endif /* _SBVS_CORE_POLICY_OCCUPANCY_H */
