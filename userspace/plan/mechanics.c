// SPDX-License-Identifier: GPL-2.0
/*
 * Tracks are skewed by one head switch, so a read of the whole drive never
 * waits for the platter. The time at which that read would reach a sector thus
 * gives both the sector's angle and, by subtraction, any transfer's length.
 */

#include "mechanics.h"

#define SECTOR_BYTES	512ULL
#define SECOND_NS	1000000000ULL
/* The bus carries a request while it is being read, and ends this far behind the head. */
#define TRAILING_SECTORS	8

static const struct sbvs_drive_profile profiles[] = {
	{
		/*
		 * Quantum Fireball, 1 GB, 5,400 rpm.
		 * Vernick's tables 2 and 10. The head switch is what his worst-case
		 * predictions imply; the command time is assumed.
		 */
		.name = "fireball",
		.sectors = 1092000000 / SECTOR_BYTES,
		.bus_rate = 8500000,
		.command_ns = 1000000,
		.rotation_ns = 11111111,
		.nr_zones = 15,
		.outer_track_sectors = 177,
		.inner_track_sectors = 88,
		.head_switch_ns = 2600000,
		.shortest_seek_ns = 3100000,
		.average_seek_ns = 12000000,
		.longest_seek_ns = 22000000,
		.read_ahead_sectors = 160,
		.unqueued = true,
	}, {
		/*
		 * Seagate Elite 9, 9 GB, 5,400 rpm.
		 * Pang's section 7.1 and table 4: 6.8 MB/s under the head and 6 MB/s
		 * sustained, with no zones given. The command time and the shortest
		 * and longest seeks are assumed.
		 */
		.name = "elite9",
		.sectors = 9000000000 / SECTOR_BYTES,
		.bus_rate = 10000000,
		.command_ns = 1000000,
		.rotation_ns = 11111111,
		.nr_zones = 1,
		.outer_track_sectors = 148,
		.inner_track_sectors = 148,
		.head_switch_ns = 1500000,
		.shortest_seek_ns = 1700000,
		.average_seek_ns = 11000000,
		.longest_seek_ns = 23000000,
		.read_ahead_sectors = 512,
	}, {
		/*
		 * HP C3325W, 2 GB, 5,400 rpm.
		 * Chang's table 1 gives only 5.03 MiB/s, and 14 ms to reach a block
		 * in a sweep of 62. The rest is assumed, so as to add up to those.
		 */
		.name = "hp-c3325",
		.sectors = 2170000000 / SECTOR_BYTES,
		.bus_rate = 20000000,
		.command_ns = 3800000,
		.rotation_ns = 11111111,
		.nr_zones = 1,
		.outer_track_sectors = 127,
		.inner_track_sectors = 127,
		.head_switch_ns = 1217000,
		.shortest_seek_ns = 2500000,
		.average_seek_ns = 11000000,
		.longest_seek_ns = 21000000,
		.read_ahead_sectors = 256,
	}, {
		/* Typical of SATA disks at 7,200 rpm, and no one product: 250 to 120 MB/s. */
		.name = "hdd7200",
		.sectors = 8000000000000 / SECTOR_BYTES,
		.bus_rate = 550000000,
		.command_ns = 100000,
		.rotation_ns = 8333333,
		.nr_zones = 24,
		.outer_track_sectors = 4400,
		.inner_track_sectors = 2112,
		.head_switch_ns = 680000,
		.shortest_seek_ns = 800000,
		.average_seek_ns = 8500000,
		.longest_seek_ns = 16000000,
		.read_ahead_sectors = 4096,
	}, {
		/* A typical SATA SSD. It serves one request at a time, which a real one betters. */
		.name = "ssd",
		.sectors = 2000000000000 / SECTOR_BYTES,
		.bus_rate = 530000000,
		.command_ns = 80000,
	},
};

enum { NR_PROFILES = sizeof(profiles) / sizeof(struct sbvs_drive_profile) };

const struct sbvs_drive_profile *sbvs_drive_profile_at(u32 index)
{
	return index < NR_PROFILES ? &profiles[index] : NULL;
}

static bool same_name(const char *a, const char *b)
{
	while (*a && *a == *b) {
		a++;
		b++;
	}
	return *a == *b;
}

const struct sbvs_drive_profile *sbvs_drive_profile_find(const char *name)
{
	const struct sbvs_drive_profile *profile;
	u32 i = 0;

	do {
		profile = sbvs_drive_profile_at(i++);
	} while (profile && !same_name(profile->name, name));
	return profile;
}

static u64 later(u64 a, u64 b)
{
	return a > b ? a : b;
}

static u64 modulo(u64 dividend, u64 divisor)
{
	return dividend - div64_u64(dividend, divisor) * divisor;
}

static u32 square_root(u64 square)
{
	u32 root = 0, bit;

	for (bit = 1U << 31; bit; bit >>= 1) {
		if ((u64)(root | bit) * (root | bit) <= square)
			root |= bit;
	}
	return root;
}

/*
 * The arm accelerates, then coasts: shortest + a * sqrt(x) + b * x for a part x
 * of the stroke. Between random places sqrt(x) averages 8/15 and x 1/3, which
 * with the average and longest seeks fixes a and b.
 */
u32 sbvs_drive_seek_ns(const struct sbvs_drive_profile *profile, u32 distance)
{
	u32 range = profile->longest_seek_ns - profile->shortest_seek_ns;
	u64 a = 5 * (profile->average_seek_ns - profile->shortest_seek_ns) - range / 3 * 5;
	u64 root = square_root((u64)distance * SBVS_DRIVE_STROKE);

	return profile->shortest_seek_ns +
	       (u32)((a * root + (range - a) * distance) / SBVS_DRIVE_STROKE);
}

struct place {
	u64 track;
	u64 start_ns;		/* of the sector, in a read of the whole drive */
	u64 end_ns;
	u32 radius;		/* from the outer edge, up to SBVS_DRIVE_STROKE */
};

static const struct sbvs_drive_zone *zone_of(const struct sbvs_drive *drive, u64 sector)
{
	const struct sbvs_drive_zone *zone = drive->zones;

	while (sector >= zone[1].first_sector)
		zone++;
	return zone;
}

static struct place locate(const struct sbvs_drive *drive, u64 sector)
{
	const struct sbvs_drive_profile *profile = drive->profile;
	const struct sbvs_drive_zone *zone = zone_of(drive, sector);
	u64 offset = sector - zone->first_sector, turn_ns = profile->rotation_ns;
	u64 track = div64_u64(offset, zone->track_sectors);
	u64 track_ns = zone->start_ns + track * (turn_ns + profile->head_switch_ns);
	u64 along = offset - track * zone->track_sectors;
	u32 depth = (u32)div64_u64(offset * SBVS_DRIVE_STROKE,
				   zone[1].first_sector - zone->first_sector);

	return (struct place) {
		.track = zone->first_track + track,
		.start_ns = track_ns + div64_u64(along * turn_ns, zone->track_sectors),
		.end_ns = track_ns + div64_u64((along + 1) * turn_ns, zone->track_sectors),
		.radius = ((u32)(zone - drive->zones) * SBVS_DRIVE_STROKE + depth) /
			  profile->nr_zones,
	};
}

void sbvs_drive_init(struct sbvs_drive *drive, const struct sbvs_drive_profile *profile,
		     u64 sectors, u32 spindle)
{
	u32 fall = profile->outer_track_sectors - profile->inner_track_sectors;
	u32 steps = profile->nr_zones > 1 ? profile->nr_zones - 1 : 1;
	u32 total = 0, so_far = 0, i;

	*drive = (struct sbvs_drive) { .profile = profile, .sectors = sectors };
	if (!profile->rotation_ns)
		return;
	/* Multiples of the golden ratio spread any number of spindles evenly. */
	drive->phase_ns = (u32)((u64)(spindle * 0x9e3779b9U) * profile->rotation_ns >> 32);

	for (i = 0; i < profile->nr_zones; i++) {
		drive->zones[i].track_sectors = profile->outer_track_sectors - fall * i / steps;
		total += drive->zones[i].track_sectors;
	}
	for (i = 0; i < profile->nr_zones; i++) {
		struct sbvs_drive_zone *next = &drive->zones[i + 1];
		struct place last;

		so_far += drive->zones[i].track_sectors;
		next->first_sector = div64_u64(sectors * so_far, total);
		last = locate(drive, next->first_sector - 1);
		next->first_track = last.track + 1;
		next->start_ns = last.end_ns + profile->head_switch_ns;
	}
}

static u32 move_ns(const struct sbvs_drive_profile *profile, const struct place *from,
		   const struct place *to)
{
	if (to->track == from->track)
		return 0;
	if (to->track == from->track + 1)
		return profile->head_switch_ns;
	return sbvs_drive_seek_ns(profile, to->radius > from->radius ? to->radius - from->radius :
								       from->radius - to->radius);
}

/* When the head gets to the end of a request that the drive takes up at @start_ns. */
static u64 pass(const struct sbvs_drive *drive, u64 start_ns, u64 sector, u32 nr_sectors)
{
	const struct sbvs_drive_profile *profile = drive->profile;
	struct place head = locate(drive, drive->next_sector ? drive->next_sector - 1 : 0);
	struct place first = locate(drive, sector), last = locate(drive, sector + nr_sectors - 1);
	u64 turn_ns = profile->rotation_ns, arrival_ns, angle_ns;

	/* The drive has read on, until its buffer was full. */
	if (sector && sector == drive->next_sector) {
		u64 full_ns = div64_u64(profile->read_ahead_sectors * turn_ns,
					zone_of(drive, sector)->track_sectors);

		return later(drive->passed_ns + full_ns, start_ns) - full_ns +
		       last.end_ns - head.end_ns;
	}

	arrival_ns = start_ns + move_ns(profile, &head, &first);
	angle_ns = modulo(arrival_ns + drive->phase_ns, turn_ns);
	return arrival_ns + modulo(first.start_ns + turn_ns - angle_ns, turn_ns) +
	       last.end_ns - first.start_ns;
}

static u64 bus_ns(const struct sbvs_drive_profile *profile, u32 nr_sectors)
{
	return div64_u64(nr_sectors * (SECTOR_BYTES * SECOND_NS / 1000), profile->bus_rate / 1000);
}

u64 sbvs_drive_access(struct sbvs_drive *drive, const struct sbvs_bus *bus, u64 now_ns, u64 sector,
		      u32 nr_sectors)
{
	const struct sbvs_drive_profile *profile = drive->profile;
	u64 start_ns = later(now_ns, profile->unqueued ? bus->free_ns : 0) + profile->command_ns;
	u64 overlap_ns;

	if (!profile->rotation_ns)
		return start_ns;

	drive->passed_ns = pass(drive, start_ns, sector, nr_sectors);
	drive->next_sector = sector + nr_sectors;
	overlap_ns = bus_ns(profile, (u32)later(nr_sectors, TRAILING_SECTORS) - TRAILING_SECTORS);
	return later(drive->passed_ns, start_ns + overlap_ns) - overlap_ns;
}

u64 sbvs_bus_transfer(struct sbvs_bus *bus, const struct sbvs_drive_profile *profile, u64 ready_ns,
		      u32 nr_sectors)
{
	bus->free_ns = later(bus->free_ns, ready_ns) + bus_ns(profile, nr_sectors);
	return bus->free_ns;
}

u64 sbvs_drive_serve(struct sbvs_drive *drive, u64 now_ns, u64 sector, u32 nr_sectors)
{
	struct sbvs_bus bus = { 0 };
	u64 ready_ns = sbvs_drive_access(drive, &bus, now_ns, sector, nr_sectors);

	return sbvs_bus_transfer(&bus, drive->profile, ready_ns, nr_sectors);
}

u64 sbvs_drive_rate(const struct sbvs_drive *drive, u64 sector)
{
	const struct sbvs_drive_profile *profile = drive->profile;

	if (!profile->rotation_ns)
		return profile->bus_rate;
	return div64_u64(zone_of(drive, sector)->track_sectors * SECTOR_BYTES * SECOND_NS,
			 (u64)profile->rotation_ns + profile->head_switch_ns);
}
