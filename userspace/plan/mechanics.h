/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How long a drive takes over a request. The planner simulates with this, and
 * the slowdisk test driver completes real requests by it. The server never
 * sees it: it learns a disk only by measuring.
 *
 * Times are nanoseconds on any one clock. Sectors are 512 bytes.
 */
#ifndef _SBVS_MECHANICS_H
#define _SBVS_MECHANICS_H

#include "kmod/core/base.h"

#define SBVS_DRIVE_MAX_ZONES	32
/* The arm's whole way, as a distance. */
#define SBVS_DRIVE_STROKE	0x100000

struct sbvs_drive_profile {
	const char *name;
	u64 sectors;			/* of the real drive */
	u64 bus_rate;			/* bytes a second */
	u32 command_ns;			/* before the arm starts to move */
	u32 rotation_ns;		/* 0 if nothing moves; the fields below are then unused */
	u32 nr_zones;			/* of equal width */
	u32 outer_track_sectors;
	u32 inner_track_sectors;
	u32 head_switch_ns;		/* from the end of a track to the start of the next */
	u32 shortest_seek_ns;
	u32 average_seek_ns;		/* between two random places */
	u32 longest_seek_ns;
	u32 read_ahead_sectors;
	bool unqueued;			/* it needs the bus to fetch each command */
};

/* "fireball", "elite9", "hp-c3325", "hdd7200" and "ssd". NULL past the last, or if unknown. */
const struct sbvs_drive_profile *sbvs_drive_profile_at(u32 index);
const struct sbvs_drive_profile *sbvs_drive_profile_find(const char *name);

struct sbvs_drive_zone {
	u64 first_sector;
	u64 first_track;
	u64 start_ns;			/* when a read of the whole drive would get here */
	u32 track_sectors;
};

/* Holds no resources, so a copy can try out a sweep. */
struct sbvs_drive {
	const struct sbvs_drive_profile *profile;
	struct sbvs_drive_zone zones[SBVS_DRIVE_MAX_ZONES + 1];
	u64 sectors;
	u32 phase_ns;			/* spindles are not synchronised */
	u64 next_sector;		/* the one after the last request */
	u64 passed_ns;			/* when the head got there */
};

/* Carries one transfer at a time. Zeroed at first. Drives that share a bus share one of these. */
struct sbvs_bus {
	u64 free_ns;
};

/*
 * A drive of any size from 2048 sectors up has the profile's whole
 * stroke, all its zones and its track sizes: a small one only has fewer tracks.
 * Drives with different values of @spindle are at different angles.
 */
void sbvs_drive_init(struct sbvs_drive *drive, const struct sbvs_drive_profile *profile,
		     u64 sectors, u32 spindle);

/*
 * A request has two steps. sbvs_drive_access() starts it at @now_ns, when the
 * drive's last request is complete, and returns when it wants the bus.
 * sbvs_bus_transfer() returns when it is complete; on a shared bus, call that
 * in the order of @ready_ns. The request lies on the drive and is not empty.
 */
u64 sbvs_drive_access(struct sbvs_drive *drive, const struct sbvs_bus *bus, u64 now_ns, u64 sector,
		      u32 nr_sectors);
u64 sbvs_bus_transfer(struct sbvs_bus *bus, const struct sbvs_drive_profile *profile, u64 ready_ns,
		      u32 nr_sectors);

/* Both steps, for a drive with a bus of its own. Returns when the request is complete. */
u64 sbvs_drive_serve(struct sbvs_drive *drive, u64 now_ns, u64 sector, u32 nr_sectors);

/* @distance is at most SBVS_DRIVE_STROKE. */
u32 sbvs_drive_seek_ns(const struct sbvs_drive_profile *profile, u32 distance);

/* Bytes a second of a long read at @sector, with its head switches. */
u64 sbvs_drive_rate(const struct sbvs_drive *drive, u64 sector);

#endif /* _SBVS_MECHANICS_H */
