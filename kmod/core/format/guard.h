/* SPDX-License-Identifier: GPL-2.0 */
/* Replicas and parity: which guard covers a piece, and where a piece is best read from. */
#ifndef _SBVS_CORE_FORMAT_GUARD_H
#define _SBVS_CORE_FORMAT_GUARD_H

#include "map.h"

/* As many of a group's disks can be lost. */
static inline u32 sbvs_guards_per_group(const struct sbvs_map *map)
{
	return 1 + map->double_parity;
}

static inline u32 sbvs_group_size(const struct sbvs_map *map, const struct sbvs_map_guard *guard)
{
	const struct sbvs_map_guard *next = guard + sbvs_guards_per_group(map) -
					    le16_to_cpu(guard->place.rank);
	u32 end = next < map->guards + map->nr_guards ? le32_to_cpu(next->first_piece) :
							map->nr_pieces;

	return end - le32_to_cpu(guard->first_piece);
}

/* Whether each piece has a replica. */
static inline bool sbvs_is_mirrored(const struct sbvs_map *map)
{
	return map->nr_guards == map->nr_pieces && !map->double_parity;
}

/* Whether @block shares a guard with the one before it. */
static inline bool sbvs_group_joins(const struct sbvs_map *map, u32 block)
{
	return map->cross_block_groups &&
	       map->pieces[le32_to_cpu(map->blocks[block].first_piece)].rank;
}

/* The rest of these are for maps that have guards. This is the first of a group's. */
const struct sbvs_map_guard *sbvs_guard_of(const struct sbvs_map *map,
					   const struct sbvs_map_piece *piece);

/* Returns the first guard of a block's pieces, and in @count how many they have. */
const struct sbvs_map_guard *sbvs_block_guards(const struct sbvs_map *map, u32 block, u32 *count);

/* The disks of the group whose first guard this is, the guards' own among them. */
u64 sbvs_group_disks(const struct sbvs_map *map, const struct sbvs_map_guard *guard);

/*
 * The set of disks round which a mirror's replicas form a chain, each lying on
 * the disk after its piece's. It is 0 for any other map, and for a chain of two,
 * which can pass no reads on.
 */
u64 sbvs_find_chain(const struct sbvs_map *map, u32 nr_disks);

/* Whether @replica is on the next disk of @chain. It is elsewhere if that one was full. */
static inline bool sbvs_is_link(u64 chain, const struct sbvs_map_piece *piece,
				const struct sbvs_map_piece *replica)
{
	u64 later = chain & -sbvs_disk_bit(piece) << 1, next = later ? later : chain;

	return (next & -next) == sbvs_disk_bit(replica);
}

/* One of a mirrored piece's two places. */
struct sbvs_copy {
	u64 finish_us;		/* its disk's backlog and its own cost */
	bool avoided;
	bool follows;		/* the read before it, so that admission counted on no seek */
};

/* Pang's rule, the less loaded disk, where nothing else decides. */
bool sbvs_prefer_replica(const struct sbvs_copy *piece, const struct sbvs_copy *replica);

#endif /* _SBVS_CORE_FORMAT_GUARD_H */
