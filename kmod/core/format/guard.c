// SPDX-License-Identifier: GPL-2.0
/* Finds the replica or parity that covers a piece. */

#include "guard.h"

const struct sbvs_map_guard *sbvs_guard_of(const struct sbvs_map *map,
					   const struct sbvs_map_piece *piece)
{
	u32 number = (u32)(piece - map->pieces);
	u32 low = 0, high = map->nr_guards >> map->double_parity;

	if (sbvs_is_mirrored(map))
		return &map->guards[number];

	while (high - low > 1) {
		u32 middle = low + (high - low) / 2;

		if (le32_to_cpu(map->guards[middle << map->double_parity].first_piece) <= number)
			low = middle;
		else
			high = middle;
	}
	return &map->guards[low << map->double_parity];
}

const struct sbvs_map_guard *sbvs_block_guards(const struct sbvs_map *map, u32 block, u32 *count)
{
	u32 nr_pieces, i;
	const struct sbvs_map_piece *pieces = sbvs_map_pieces(map, block, &nr_pieces);

	*count = 1;
	for (i = 1; i < nr_pieces; i++)
		*count += !pieces[i].rank;
	*count *= sbvs_guards_per_group(map);
	return sbvs_guard_of(map, pieces);
}

u64 sbvs_group_disks(const struct sbvs_map *map, const struct sbvs_map_guard *guard)
{
	const struct sbvs_map_piece *piece = &map->pieces[le32_to_cpu(guard->first_piece)];
	u64 disks = sbvs_disk_bit(&guard->place) | sbvs_disk_bit(&guard[map->double_parity].place);
	u32 count;

	for (count = sbvs_group_size(map, guard); count; count--)
		disks |= sbvs_disk_bit(piece++);
	return disks;
}

u64 sbvs_find_chain(const struct sbvs_map *map, u32 nr_disks)
{
	u64 all = ~(u64)0 >> (SBVS_MAX_DISKS - nr_disks), chain = 0;
	bool skips = false;
	u32 i;

	if (!sbvs_is_mirrored(map))
		return 0;
	for (i = 0; i < map->nr_pieces; i++) {
		chain |= sbvs_disk_bit(&map->pieces[i]) | sbvs_disk_bit(&map->guards[i].place);
		skips |= !sbvs_is_link(all, &map->pieces[i], &map->guards[i].place);
	}
	/* A track that is short, or on a single disk, lies along a part of the array's chain. */
	if (!skips)
		chain = all;
	return hweight64(chain) > 2 ? chain : 0;
}

bool sbvs_prefer_replica(const struct sbvs_copy *piece, const struct sbvs_copy *replica)
{
	if (piece->avoided != replica->avoided)
		return piece->avoided;
	if (piece->follows != replica->follows)
		return replica->follows;
	return replica->finish_us < piece->finish_us;
}
