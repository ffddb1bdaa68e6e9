// SPDX-License-Identifier: GPL-2.0
/* Adds up the load that the streams put on each disk in the coming cycles. */

#include "../yield.h"
#include "distribution.h"
#include "occupancy.h"

/* How many blocks a stream has read before @cycle. */
static u32 blocks_before(const struct sbvs_viewer *viewer, u32 delay, u32 cycle)
{
	u32 speed = viewer->speed > SBVS_NORMAL_RATE ? viewer->speed : SBVS_NORMAL_RATE;

	if (cycle <= viewer->wait + delay)
		return 0;
	return ((cycle - viewer->wait - delay) * speed + SBVS_NORMAL_RATE - 1) / SBVS_NORMAL_RATE;
}

/* A title is taken to start again at its end, since it may be a loop. */
static u64 disks_at(const struct sbvs_viewer *viewer, u32 blocks)
{
	u32 block = viewer->block + blocks;

	if (block >= viewer->map->nr_blocks)
		block %= viewer->map->nr_blocks;
	return sbvs_block_disks(viewer->map, block);
}

static struct sbvs_load weigh(const struct sbvs_occupancy *occupancy,
			      const struct sbvs_profile *profile)
{
	if (occupancy->weight == SBVS_WEIGHT_TYPICAL)
		return (struct sbvs_load){ profile->mean_us, profile->variance };
	if (occupancy->weight == SBVS_WEIGHT_WORST)
		return (struct sbvs_load){ profile->worst_us, 0 };
	return (struct sbvs_load){ 1, 0 };
}

static void load_add(struct sbvs_load *load, struct sbvs_load visit, u32 count)
{
	load->mean += visit.mean * count;
	load->variance += visit.variance * count;
}

static void enter(struct sbvs_load *row, u64 disks, struct sbvs_load visit, u32 count)
{
	while (disks)
		load_add(&row[sbvs_take_disk(&disks)], visit, count);
}

static void enter_viewer(struct sbvs_occupancy *occupancy, const struct sbvs_viewer *viewer,
			 struct sbvs_load visit)
{
	u32 blocks = 0, cycle;

	if (viewer->profile->steady_disks) {
		enter(occupancy->steady, viewer->profile->steady_disks, visit,
		      sbvs_viewer_pace(viewer));
		return;
	}
	for (cycle = 0; cycle < SBVS_OCCUPANCY_CYCLES; cycle++) {
		u32 end = blocks_before(viewer, 0, cycle + 1);

		for (; blocks < end; blocks++)
			enter(occupancy->moving[cycle], disks_at(viewer, blocks), visit, 1);
	}
}

static void clear_loads(struct sbvs_occupancy *occupancy)
{
	u32 cycle, disk;

	for (disk = 0; disk < occupancy->nr_disks; disk++) {
		occupancy->steady[disk] = (struct sbvs_load){ 0 };
		for (cycle = 0; cycle < SBVS_OCCUPANCY_CYCLES; cycle++)
			occupancy->moving[cycle][disk] = (struct sbvs_load){ 0 };
	}
}

void sbvs_occupancy_add(struct sbvs_occupancy *occupancy, const struct sbvs_viewer *viewers,
			u32 nr_viewers)
{
	u32 i;

	for (i = 0; i < nr_viewers; i++) {
		enter_viewer(occupancy, &viewers[i], weigh(occupancy, viewers[i].profile));
		sbvs_yield(i);
	}
}

void sbvs_occupancy_count(struct sbvs_occupancy *occupancy, const struct sbvs_viewer *viewers,
			  u32 nr_viewers)
{
	clear_loads(occupancy);
	sbvs_occupancy_add(occupancy, viewers, nr_viewers);
}

/* At least 1. */
static u64 heaviest_mean(const struct sbvs_occupancy *occupancy)
{
	u64 heaviest = 1;
	u32 cycle, disk;

	for (cycle = 0; cycle < SBVS_OCCUPANCY_CYCLES; cycle++) {
		for (disk = 0; disk < occupancy->nr_disks; disk++) {
			u64 mean = occupancy->steady[disk].mean +
				   occupancy->moving[cycle][disk].mean;

			if (mean > heaviest)
				heaviest = mean;
		}
	}
	return heaviest;
}

void sbvs_occupancy_count_measured(struct sbvs_occupancy *occupancy,
				   const struct sbvs_viewer *viewers, u32 nr_viewers,
				   u64 heaviest_us, u32 extra_us)
{
	u64 modelled_us;
	u32 i;

	occupancy->weight = SBVS_WEIGHT_TYPICAL;
	sbvs_occupancy_count(occupancy, viewers, nr_viewers);
	modelled_us = heaviest_mean(occupancy);

	clear_loads(occupancy);
	for (i = 0; i < nr_viewers; i++) {
		u64 visit_us = div64_u64(viewers[i].profile->mean_us * heaviest_us, modelled_us);

		enter_viewer(occupancy, &viewers[i], (struct sbvs_load){ visit_us + extra_us, 0 });
		sbvs_yield(i);
	}
}

u32 sbvs_viewer_visits(const struct sbvs_viewer *viewer, u32 delay, const struct sbvs_peak *peak)
{
	u32 blocks = blocks_before(viewer, delay, peak->cycle);
	u32 end = blocks_before(viewer, delay, peak->cycle + 1);
	u32 visits = 0;

	if (viewer->profile->steady_disks)
		return (viewer->profile->steady_disks >> peak->disk & 1) *
		       sbvs_viewer_pace(viewer);
	for (; blocks < end; blocks++)
		visits += disks_at(viewer, blocks) >> peak->disk & 1;
	return visits;
}

static u64 disks_in(const struct sbvs_viewer *viewer, u32 delay, u32 cycle)
{
	u32 blocks = blocks_before(viewer, delay, cycle);
	u32 end = blocks_before(viewer, delay, cycle + 1);
	u64 disks = viewer->profile->steady_disks;

	for (; blocks < end; blocks++)
		disks |= disks_at(viewer, blocks);
	return disks;
}

static u64 height(const struct sbvs_occupancy *occupancy, struct sbvs_load load)
{
	return load.mean +
	       div64_u64((u64)sbvs_square_root(load.variance) * occupancy->sigmas, 1000);
}

static s64 room_left(const struct sbvs_occupancy *occupancy, const struct sbvs_peak *peak)
{
	return (s64)occupancy->room[peak->disk] - (s64)peak->after;
}

struct sbvs_peak sbvs_occupancy_peak(const struct sbvs_occupancy *occupancy,
				     const struct sbvs_viewer *viewer, u32 delay)
{
	struct sbvs_load visit = weigh(occupancy, viewer->profile);
	struct sbvs_peak peak = { .delay = delay }, here = peak;
	u64 disks;

	for (; here.cycle < SBVS_OCCUPANCY_CYCLES; here.cycle++) {
		for (disks = disks_in(viewer, delay, here.cycle); disks;) {
			struct sbvs_load before, after;

			here.disk = sbvs_take_disk(&disks);
			before = occupancy->steady[here.disk];
			load_add(&before, occupancy->moving[here.cycle][here.disk], 1);
			after = before;
			load_add(&after, visit, sbvs_viewer_visits(viewer, delay, &here));
			here.after = height(occupancy, after);
			if (!peak.after ||
			    room_left(occupancy, &here) < room_left(occupancy, &peak)) {
				peak = here;
				peak.before = height(occupancy, before);
			}
		}
	}
	return peak;
}

struct sbvs_peak sbvs_occupancy_find(const struct sbvs_occupancy *occupancy,
				     const struct sbvs_viewer *viewer, u32 most, u32 spare)
{
	struct sbvs_peak best = sbvs_occupancy_peak(occupancy, viewer, 0);
	u32 delay;

	/* One that never leaves its disks meets the same company whenever it starts. */
	if (viewer->profile->steady_disks)
		return best;
	for (delay = 1; delay <= most && room_left(occupancy, &best) < spare; delay++) {
		struct sbvs_peak peak = sbvs_occupancy_peak(occupancy, viewer, delay);

		if (room_left(occupancy, &peak) > room_left(occupancy, &best))
			best = peak;
	}
	return best;
}
