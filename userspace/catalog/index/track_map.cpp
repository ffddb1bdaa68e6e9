// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/track_map.hpp"

#include <algorithm>
#include <cstring>

namespace sbvs::catalog {
namespace {

template <typename T>
void append(Bytes& bytes, const T* items, std::size_t count) {
    const auto* first = reinterpret_cast<const std::uint8_t*>(items);
    bytes.insert(bytes.end(), first, first + count * sizeof(T));
}

std::uint8_t prefix_holding(std::uint64_t end, std::uint64_t size) {
    const std::uint64_t parts = (end * 256 + size - 1) / size;
    return static_cast<std::uint8_t>(std::clamp<std::uint64_t>(parts, 1, 256) - 1);
}

Extent to_extent(const sbvs_map_piece& piece) {
    return {le16toh(piece.disk), le64toh(piece.sector) * SBVS_SECTOR_SIZE, le32toh(piece.length)};
}

void append_map(Bytes& maps, sbvs_map_header header, std::span<const sbvs_map_block> blocks,
                std::vector<sbvs_map_piece> pieces, std::span<const sbvs_map_entry> entries,
                const Guards& guards) {
    const std::vector<sbvs_map_guard> stored = to_guards(guards, pieces);
    header.nr_blocks = htole32(blocks.size());
    header.nr_pieces = htole32(pieces.size());
    header.nr_entries = htole32(entries.size());
    header.nr_guards = htole32(stored.size());
    append(maps, &header, 1);
    append(maps, blocks.data(), blocks.size());
    append(maps, pieces.data(), pieces.size());
    append(maps, entries.data(), entries.size());
    append(maps, stored.data(), stored.size());
}

}  // namespace

sbvs_map_piece to_piece(const Extent& extent) {
    return {.sector = htole64(extent.offset / SBVS_SECTOR_SIZE),
            .length = htole32(extent.size),
            .disk = htole16(extent.disk)};
}

std::vector<sbvs_map_guard> to_guards(const Guards& guards, std::span<sbvs_map_piece> pieces) {
    std::vector<sbvs_map_guard> stored;
    std::uint32_t first = 0;
    for (const Guard& guard : guards) {
        first -= guard.rank > 0 ? guard.count : 0;
        stored.push_back({.place = to_piece(guard.place), .first_piece = htole32(first)});
        stored.back().place.rank = htole16(guard.rank);
        for (std::uint32_t rank = 0; rank < guard.count; ++rank) {
            pieces[first++].rank = htole16(rank);
        }
    }
    return stored;
}

void TrackMapBuilder::add_block(ByteView block, const Extents& pieces) {
    sbvs_block_header header{};
    std::memcpy(&header, block.data(), sizeof header);
    sbvs_map_block entry{.first_piece = htole32(pieces_.size()), .size = htole32(block.size())};
    for (int importance = 0; importance < SBVS_NR_CLASSES; ++importance) {
        entry.prefix[importance] =
            prefix_holding(le32toh(header.class_end[importance]), block.size());
    }
    blocks_.push_back(entry);
    std::ranges::transform(pieces, std::back_inserter(pieces_), to_piece);
}

void TrackMapBuilder::append_to(Bytes& maps, sbvs_map_header header, const format::Track& track,
                                const Guards& guards) const {
    header.magic = htole32(SBVS_MAP_MAGIC);
    header.version = htole16(SBVS_FORMAT_VERSION);
    header.length_us = htole64(track.length.count());
    header.payload_bytes = htole64(track.payload_bytes);
    header.scale = htole32(track.scale);
    header.base = htole16(track.base);
    header.prebuffer_bytes = htole32(track.prebuffer_bytes);
    std::vector<sbvs_map_entry> entries;
    entries.reserve(track.entries.size());
    for (const format::EntryPoint& point : track.entries) {
        entries.push_back({htole64(point.due.count()), htole64(point.position.count())});
    }
    append_map(maps, header, blocks_, pieces_, entries, guards);
}

void append_moved(Bytes& maps, const sbvs_map& map, const std::vector<Extents>& places,
                  const Guards& guards) {
    std::vector<sbvs_map_block> blocks(map.blocks, map.blocks + map.nr_blocks);
    std::vector<sbvs_map_piece> pieces;
    for (std::size_t block = 0; block < blocks.size(); ++block) {
        blocks[block].first_piece = htole32(pieces.size());
        std::ranges::transform(places[block], std::back_inserter(pieces), to_piece);
    }
    // A parsed map's blocks follow its header.
    append_map(maps, reinterpret_cast<const sbvs_map_header*>(map.blocks)[-1], blocks,
               std::move(pieces), {map.entries, map.nr_entries}, guards);
}

std::vector<sbvs_map> parse_maps(const Bytes& maps, const Index& index) {
    std::vector<u64> sectors;
    sectors.reserve(index.members.size());
    for (const Member& member : index.members) {
        sectors.push_back(member.size / SBVS_SECTOR_SIZE);
    }
    const sbvs_geometry geometry{.disk_sectors = sectors.data(),
                                 .nr_disks = static_cast<u32>(sectors.size()),
                                 .cycle_us = static_cast<u32>(index.cycle.count())};
    std::vector<sbvs_map> parsed;
    ByteView rest = maps;
    do {
        const auto track = static_cast<u32>(parsed.size());
        if (track == SBVS_MAX_TRACKS || maps.size() > SBVS_MAX_TITLE_MAP) {
            throw Damaged("it has too many tracks or blocks");
        }
        const char* fault =
            sbvs_map_parse(&parsed.emplace_back(), rest.data(), rest.size(), &geometry);
        fault = fault ? fault : sbvs_map_check_track(parsed.data(), track);
        if (fault) {
            throw Damaged("the map of track {} is wrong: {}", track, fault);
        }
        rest = rest.subspan(parsed.back().size);
    } while (!rest.empty());
    return parsed;
}

Extents block_extents(const sbvs_map& map, std::uint32_t block) {
    u32 count = 0;
    const sbvs_map_piece* pieces = sbvs_map_pieces(&map, block, &count);
    Extents extents;
    std::transform(pieces, pieces + count, std::back_inserter(extents), to_extent);
    return extents;
}

Guard to_guard(const sbvs_map& map, const sbvs_map_guard& guard) {
    return {to_extent(guard.place), sbvs_group_size(&map, &guard), le16toh(guard.place.rank)};
}

Extents footprint(const std::vector<sbvs_map>& maps) {
    Extents extents;
    for (const sbvs_map& map : maps) {
        std::transform(map.pieces, map.pieces + map.nr_pieces, std::back_inserter(extents),
                       to_extent);
        for (const sbvs_map_guard& guard : std::span(map.guards, map.nr_guards)) {
            extents.push_back(to_extent(guard.place));
        }
    }
    return coalesce(std::move(extents));
}

}  // namespace sbvs::catalog
