// SPDX-License-Identifier: GPL-2.0
/*
 * Checks a track's map, so that no read made from it can leave its disk and no
 * sum made from it can overflow.
 */

#include "guard.h"

#define SECTORS_PER_ALIGN	(SBVS_ALIGN / SBVS_SECTOR_SIZE)
#define MAX_DURATION_US		((u64)SBVS_MAX_BLOCKS * SBVS_MAX_CYCLE_US)

static const char *parse_header(struct sbvs_map *map, const struct sbvs_map_header *header,
				size_t size)
{
	u64 needed;

	if (size < sizeof(*header) || le32_to_cpu(header->magic) != SBVS_MAP_MAGIC)
		return "it is not a track map";
	if (le16_to_cpu(header->version) != SBVS_FORMAT_VERSION)
		return "its format version is unknown";
	if (header->reserved || header->spare[0] || header->spare[1] || header->spare[2])
		return "it uses a feature that this release lacks";

	*map = (struct sbvs_map){
		.stamp = le64_to_cpu(header->stamp),
		.length_us = le64_to_cpu(header->length_us),
		.duration_us = le64_to_cpu(header->span_us),
		.payload_bytes = le64_to_cpu(header->payload_bytes),
		.cycle_us = le32_to_cpu(header->cycle_us),
		.prebuffer_bytes = le32_to_cpu(header->prebuffer_bytes),
		.nr_blocks = le32_to_cpu(header->nr_blocks),
		.nr_pieces = le32_to_cpu(header->nr_pieces),
		.nr_entries = le32_to_cpu(header->nr_entries),
		.nr_guards = le32_to_cpu(header->nr_guards),
		.scale = (s32)le32_to_cpu(header->scale),
		.track = le16_to_cpu(header->track),
		.base = le16_to_cpu(header->base),
	};

	needed = sizeof(*header) + (u64)map->nr_blocks * sizeof(*map->blocks) +
		 (u64)map->nr_pieces * sizeof(*map->pieces) +
		 (u64)map->nr_entries * sizeof(*map->entries) +
		 (u64)map->nr_guards * sizeof(*map->guards);
	if (needed > size || needed > SBVS_MAX_TITLE_MAP)
		return "it is cut short";

	map->size = (u32)needed;
	map->blocks = (const void *)(header + 1);
	map->pieces = (const void *)(map->blocks + map->nr_blocks);
	map->entries = (const void *)(map->pieces + map->nr_pieces);
	map->guards = (const void *)(map->entries + map->nr_entries);
	map->double_parity = map->nr_guards > 1 && map->guards[1].place.rank;
	return NULL;
}

static const char *check_timing(const struct sbvs_map *map, u32 cycle_us)
{
	if (map->cycle_us != cycle_us)
		return "it was cut for another I/O cycle";
	if (!map->nr_blocks || map->nr_blocks > SBVS_MAX_BLOCKS)
		return "it has no blocks, or too many";
	if (map->length_us <= (u64)(map->nr_blocks - 1) * cycle_us ||
	    map->length_us > (u64)map->nr_blocks * cycle_us)
		return "its length does not end in its last block";
	if (map->duration_us > MAX_DURATION_US)
		return "its title is too long";
	if (!map->scale || map->scale > SBVS_MAX_SCALE || map->scale < -SBVS_MAX_SCALE)
		return "its scale is out of range";
	return NULL;
}

static const char *check_piece(const struct sbvs_map_piece *piece,
			       const struct sbvs_geometry *geometry)
{
	u64 sector = le64_to_cpu(piece->sector);
	u32 length = le32_to_cpu(piece->length);
	u32 disk = le16_to_cpu(piece->disk);

	if (disk >= geometry->nr_disks)
		return "a piece is on a disk that the array lacks";
	if (!length || length % SBVS_ALIGN || sector % SECTORS_PER_ALIGN)
		return "a piece is empty or misaligned";
	if (sector > geometry->disk_sectors[disk] ||
	    length / SBVS_SECTOR_SIZE > geometry->disk_sectors[disk] - sector)
		return "a piece runs past the end of its disk";
	return NULL;
}

static const char *check_blocks(struct sbvs_map *map, const struct sbvs_geometry *geometry)
{
	u32 block, next = 0;

	for (block = 0; block < map->nr_blocks; block++) {
		u32 size = le32_to_cpu(map->blocks[block].size);
		const struct sbvs_map_piece *pieces;
		u32 count, i;
		u64 sum = 0;

		if (le32_to_cpu(map->blocks[block].first_piece) != next)
			return "a block's pieces are out of order";
		pieces = sbvs_map_pieces(map, block, &count);
		if (!count || count > SBVS_MAX_BLOCK_PIECES || count > map->nr_pieces - next)
			return "a block has no pieces, or too many";

		for (i = 0; i < count; i++) {
			const char *fault = check_piece(&pieces[i], geometry);

			if (fault)
				return fault;
			if (pieces[i].rank && !map->nr_guards)
				return "a piece has a rank but no guard";
			sum += le32_to_cpu(pieces[i].length);
		}
		if (sum != size || size > SBVS_MAX_BLOCK_SIZE)
			return "a block is too large, or not the sum of its pieces";

		next += count;
		map->disk_bytes += size;
		if (size > map->peak_block)
			map->peak_block = size;
	}
	if (map->payload_bytes > map->disk_bytes)
		return "its payload is larger than its blocks";
	return NULL;
}

static const char *check_entries(const struct sbvs_map *map)
{
	u64 last_due = 0, last_position = 0;
	u32 i;

	if (!map->nr_entries)
		return "it has no entry point";

	for (i = 0; i < map->nr_entries; i++) {
		u64 position = le64_to_cpu(map->entries[i].position_us);
		u64 due = le64_to_cpu(map->entries[i].due_us);

		if (due >= map->length_us || position > map->duration_us)
			return "an entry point lies past the end";
		if (i && (due <= last_due ||
			  (map->scale > 0 ? position < last_position : position > last_position)))
			return "its entry points are out of order";
		last_due = due;
		last_position = position;
	}
	return NULL;
}

static const char *check_group(const struct sbvs_map *map, const struct sbvs_map_guard *guard,
			       u32 count, const struct sbvs_geometry *geometry)
{
	const struct sbvs_map_piece *pieces = &map->pieces[le32_to_cpu(guard->first_piece)];
	u32 longest = 0, i;
	u64 disks = 0;

	for (i = 0; i < count; i++) {
		if (le16_to_cpu(pieces[i].rank) != i)
			return "a piece has the wrong rank";
		if (disks & sbvs_disk_bit(&pieces[i]))
			return "a group uses one disk twice";
		disks |= sbvs_disk_bit(&pieces[i]);
		if (le32_to_cpu(pieces[i].length) > longest)
			longest = le32_to_cpu(pieces[i].length);
	}
	for (i = 0; i < sbvs_guards_per_group(map); i++) {
		const char *fault = check_piece(&guard[i].place, geometry);

		if (fault)
			return fault;
		if (guard[i].first_piece != guard->first_piece || guard[i].reserved ||
		    le16_to_cpu(guard[i].place.rank) != i)
			return "its guards are out of order";
		if (disks & sbvs_disk_bit(&guard[i].place))
			return "a group uses one disk twice";
		disks |= sbvs_disk_bit(&guard[i].place);
		if (le32_to_cpu(guard[i].place.length) != longest)
			return "a guard is not as long as its longest piece";
	}
	return NULL;
}

static const char *check_guards(const struct sbvs_map *map, const struct sbvs_geometry *geometry)
{
	u32 per_group = sbvs_guards_per_group(map), first = 0, count, i;
	const char *fault = NULL;

	if (map->nr_guards % per_group)
		return "a group lacks its second guard";
	for (i = 0; !fault && i < map->nr_guards; i += per_group, first += count) {
		const struct sbvs_map_guard *guard = &map->guards[i];

		count = guard->place.rank ? 0 : sbvs_group_size(map, guard);
		if (le32_to_cpu(guard->first_piece) != first || !count ||
		    count > map->nr_pieces - first)
			return "its guards are out of order";
		fault = check_group(map, guard, count, geometry);
	}
	return fault;
}

static const char *check_cross_block_groups(struct sbvs_map *map)
{
	u32 block, count, count_before = 0;

	for (block = 0; block < map->nr_blocks; block++, count_before = count) {
		u32 rank = le16_to_cpu(sbvs_map_pieces(map, block, &count)->rank);

		if (!rank)
			continue;
		if (count != 1 || count_before != 1 || rank >= SBVS_MAX_GROUP_BLOCKS)
			return "a group has parts of several blocks, or too many blocks";
		map->cross_block_groups = true;
	}
	return NULL;
}

const char *sbvs_map_parse(struct sbvs_map *map, const void *data, size_t size,
			   const struct sbvs_geometry *geometry)
{
	const char *fault = parse_header(map, data, size);

	if (!fault)
		fault = check_timing(map, geometry->cycle_us);
	if (!fault)
		fault = check_blocks(map, geometry);
	if (!fault)
		fault = check_entries(map);
	if (!fault)
		fault = check_guards(map, geometry);
	if (!fault)
		fault = check_cross_block_groups(map);
	if (!fault)
		map->chain = sbvs_find_chain(map, geometry->nr_disks);
	return fault;
}

const char *sbvs_map_check_track(const struct sbvs_map *maps, u32 track)
{
	const struct sbvs_map *map = &maps[track];

	if (map->track != track || map->stamp != maps[0].stamp)
		return "it belongs elsewhere";
	if (!map->nr_guards != !maps[0].nr_guards || map->double_parity != maps[0].double_parity)
		return "it is not guarded as the main track is";
	if (map->scale == SBVS_NORMAL_RATE)
		return map->base == track ? NULL : "it is a rendition but names a base";
	if (map->base >= track || maps[map->base].scale != SBVS_NORMAL_RATE)
		return "its base is not an earlier rendition";
	return NULL;
}

static void take_places(struct sbvs_map *to, const struct sbvs_map *from)
{
	to->blocks = from->blocks;
	to->pieces = from->pieces;
	to->entries = from->entries;
	to->guards = from->guards;
	to->chain = from->chain;
	to->size = from->size;
	to->nr_pieces = from->nr_pieces;
	to->nr_guards = from->nr_guards;
	to->cross_block_groups = from->cross_block_groups;
	to->double_parity = from->double_parity;
}

void sbvs_map_swap_places(struct sbvs_map *a, struct sbvs_map *b)
{
	const struct sbvs_map former = *a;

	take_places(a, b);
	take_places(b, &former);
}
