/* SPDX-License-Identifier: GPL-2.0 */
/* The statistics of a rendition's read costs. */
#ifndef _SBVS_CORE_POLICY_PROFILE_H
#define _SBVS_CORE_POLICY_PROFILE_H

#include "../admission/disk_model.h"

/* Has many divisors, so that the costs of blocks of a few equal units fall on whole steps. */
#define SBVS_PROFILE_STEPS 48

/*
 * What the policies need to know of a rendition. Zeroed before it is built.
 * A visit is all that one block reads from one disk.
 */
struct sbvs_profile {
	u64 steady_disks;	/* those that every block visits; 0 if it moves among them */
	u64 variance;		/* of a visit's cost, the wait for the platter included */
	u32 mean_us;		/* of a visit */
	u32 peak_us;
	u32 worst_us;		/* in the slowest zone, and after a whole turn of the platter */
	u32 block_us;		/* the mean cost of all of a block's visits */
	u32 chance[SBVS_PROFILE_STEPS + 1];	/* that a visit costs so many steps of @peak_us */
};

/* Costs are those of @models as they are now: build it again when they change. */
void sbvs_profile_build(struct sbvs_profile *profile, const struct sbvs_map *map,
			const struct sbvs_disk_model *models, u32 nr_disks);

/* The disks that @block visits, a bit each. */
u64 sbvs_block_disks(const struct sbvs_map *map, u32 block);

/* Several renditions' chances, on the steps of the highest peak. Zeroed, but for @peak_us. */
struct sbvs_pool {
	u64 weight[SBVS_PROFILE_STEPS + 2];
	u32 peak_us;
};

void sbvs_pool_add(struct sbvs_pool *pool, const struct sbvs_profile *profile, u32 nr_visits);

/* Fills in SBVS_PROFILE_STEPS + 1 chances. Something must have been added. */
void sbvs_pool_chances(const struct sbvs_pool *pool, u32 *chance);

#endif /* _SBVS_CORE_POLICY_PROFILE_H */
