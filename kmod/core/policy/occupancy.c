// SPDX-License-Identifier: GPL-2.0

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

static struct sbvs_load weigh(const struct sbvs_census *census, const struct sbvs_profile *profile)
{
	if (census->weight == SBVS_WEIGHT_TYPICAL)
		return (struct sbvs_load){ profile->mean_us, profile->variance };
	return (struct sbvs_load){ census->weight == SBVS_WEIGHT_WORST ? profile->worst_us : 1, 0 };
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

static void enter_viewer(struct sbvs_census *census, const struct sbvs_viewer *viewer)
{
	struct sbvs_load visit = weigh(census, viewer->profile);
	u32 blocks = 0, cycle;

	if (viewer->profile->steady_disks) {
		enter(census->steady, viewer->profile->steady_disks, visit,
		      sbvs_viewer_pace(viewer));
		return;
	}
	for (cycle = 0; cycle < SBVS_CENSUS_CYCLES; cycle++) {
		u32 end = blocks_before(viewer, 0, cycle + 1);

		for (; blocks < end; blocks++)
			enter(census->moving[cycle], disks_at(viewer, blocks), visit, 1);
	}
}

void sbvs_census_take(struct sbvs_census *census, const struct sbvs_viewer *viewers,
		      u32 nr_viewers)
{
	u32 cycle, disk, i;

	for (disk = 0; disk < census->nr_disks; disk++) {
		census->steady[disk] = (struct sbvs_load){ 0 };
		for (cycle = 0; cycle < SBVS_CENSUS_CYCLES; cycle++)
			census->moving[cycle][disk] = (struct sbvs_load){ 0 };
	}
	for (i = 0; i < nr_viewers; i++) {
		enter_viewer(census, &viewers[i]);
		sbvs_yield(i);
	}
}

u32 sbvs_viewer_visits(const struct sbvs_viewer *viewer, u32 delay, const struct sbvs_crest *crest)
{
	u32 blocks = blocks_before(viewer, delay, crest->cycle);
	u32 end = blocks_before(viewer, delay, crest->cycle + 1);
	u32 visits = 0;

	if (viewer->profile->steady_disks)
		return (viewer->profile->steady_disks >> crest->disk & 1) *
		       sbvs_viewer_pace(viewer);
	for (; blocks < end; blocks++)
		visits += disks_at(viewer, blocks) >> crest->disk & 1;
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

static u64 height(const struct sbvs_census *census, struct sbvs_load load)
{
	return load.mean + div64_u64((u64)sbvs_square_root(load.variance) * census->sigmas, 1000);
}

static s64 room_left(const struct sbvs_census *census, const struct sbvs_crest *crest)
{
	return (s64)census->room[crest->disk] - (s64)crest->after;
}

struct sbvs_crest sbvs_census_crest(const struct sbvs_census *census,
				    const struct sbvs_viewer *viewer, u32 delay)
{
	struct sbvs_load visit = weigh(census, viewer->profile);
	struct sbvs_crest crest = { .delay = delay }, here = crest;
	u64 disks;

	for (; here.cycle < SBVS_CENSUS_CYCLES; here.cycle++) {
		for (disks = disks_in(viewer, delay, here.cycle); disks;) {
			struct sbvs_load before, after;

			here.disk = sbvs_take_disk(&disks);
			before = census->steady[here.disk];
			load_add(&before, census->moving[here.cycle][here.disk], 1);
			after = before;
			load_add(&after, visit, sbvs_viewer_visits(viewer, delay, &here));
			here.after = height(census, after);
			if (!crest.after || room_left(census, &here) < room_left(census, &crest)) {
				crest = here;
				crest.before = height(census, before);
			}
		}
	}
	return crest;
}

struct sbvs_crest sbvs_census_find(const struct sbvs_census *census,
				   const struct sbvs_viewer *viewer, u32 most, u32 spare)
{
	struct sbvs_crest best = sbvs_census_crest(census, viewer, 0);
	u32 delay;

	/* One that never leaves its disks meets the same company whenever it starts. */
	if (viewer->profile->steady_disks)
		return best;
	for (delay = 1; delay <= most && room_left(census, &best) < spare; delay++) {
		struct sbvs_crest crest = sbvs_census_crest(census, viewer, delay);

		if (room_left(census, &crest) > room_left(census, &best))
			best = crest;
	}
	return best;
}
