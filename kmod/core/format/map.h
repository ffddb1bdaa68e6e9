/* SPDX-License-Identifier: GPL-2.0 */
/* A track's map says where its blocks lie on the disks, and where playing can start. */
#ifndef _SBVS_CORE_FORMAT_MAP_H
#define _SBVS_CORE_FORMAT_MAP_H

#include "../base.h"

/* A checked track map. It points into the bytes that it was parsed from. */
struct sbvs_map {
	const struct sbvs_map_block *blocks;
	const struct sbvs_map_piece *pieces;
	const struct sbvs_map_entry *entries;
	const struct sbvs_map_guard *guards;
	u64 stamp;
	u64 length_us;
	u64 duration_us;
	u64 payload_bytes;
	u64 disk_bytes;
	u64 chain;		/* see sbvs_find_chain() */
	u32 size;		/* of the map itself */
	u32 cycle_us;
	u32 prebuffer_bytes;
	u32 peak_block;
	u32 nr_blocks;
	u32 nr_pieces;
	u32 nr_entries;
	u32 nr_guards;
	s32 scale;
	u16 track;
	u16 base;
	bool cross_block_groups;	/* some parity group covers several blocks */
	bool double_parity;		/* each group has two guards, P and then Q */
};

/* The array that a map must fit. */
struct sbvs_geometry {
	const u64 *disk_sectors;
	u32 nr_disks;
	u32 cycle_us;
};

/*
 * Parses the map at the start of @data, which is 8-byte aligned. Returns NULL,
 * or what is wrong as a phrase about the map.
 */
const char *sbvs_map_parse(struct sbvs_map *map, const void *data, size_t size,
			   const struct sbvs_geometry *geometry);

/* Checks that @maps[@track] belongs with the tracks before it. */
const char *sbvs_map_check_track(const struct sbvs_map *maps, u32 track);

/* Exchanges where the blocks lie, between two maps of one track. */
void sbvs_map_swap_places(struct sbvs_map *a, struct sbvs_map *b);

/* Returns a block's first piece, and in @count how many it has. */
static inline const struct sbvs_map_piece *sbvs_map_pieces(const struct sbvs_map *map, u32 block,
							   u32 *count)
{
	u32 first = le32_to_cpu(map->blocks[block].first_piece);
	u32 end = block + 1 < map->nr_blocks ? le32_to_cpu(map->blocks[block + 1].first_piece) :
					       map->nr_pieces;

	*count = end - first;
	return &map->pieces[first];
}

static inline bool sbvs_piece_follows(const struct sbvs_map_piece *before,
				      const struct sbvs_map_piece *piece)
{
	return before->disk == piece->disk &&
	       le64_to_cpu(before->sector) + le32_to_cpu(before->length) / SBVS_SECTOR_SIZE ==
	       le64_to_cpu(piece->sector);
}

static inline u64 sbvs_disk_bit(const struct sbvs_map_piece *piece)
{
	return (u64)1 << le16_to_cpu(piece->disk);
}

/* Takes the lowest disk out of a @set that is not empty. */
static inline u32 sbvs_take_disk(u64 *set)
{
	u32 disk = (u32)__builtin_ctzll(*set);

	*set &= *set - 1;
	return disk;
}

#endif /* _SBVS_CORE_FORMAT_MAP_H */
