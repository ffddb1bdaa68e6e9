// SPDX-License-Identifier: GPL-2.0
// Builds and parses track maps, as uapi/sbvs_format.h defines them.
#pragma once

#include "catalog/index/index.hpp"
#include "format/core.hpp"
#include "format/title.hpp"

namespace sbvs::catalog {

sbvs_map_piece to_piece(const Extent& extent);
// Also gives a track's `pieces` their ranks.
std::vector<sbvs_map_guard> to_guards(const Guards& guards, std::span<sbvs_map_piece> pieces);

class TrackMapBuilder {
public:
    void add_block(ByteView block, const Extents& pieces);
    // `header` brings what the title decides: the track's number, the stamp, the span and the
    // cycle.
    void append_to(Bytes& maps, sbvs_map_header header, const format::Track& track,
                   const Guards& guards) const;

private:
    std::vector<sbvs_map_block> blocks_;
    std::vector<sbvs_map_piece> pieces_;
};

// Appends `map`, which parse_maps() returned, with a new place for each of its blocks.
void append_moved(Bytes& maps, const sbvs_map& map, const std::vector<Extents>& places,
                  const Guards& guards);

// Checks a title's maps with the module's own code, and throws Damaged. The results point into
// `maps`.
std::vector<sbvs_map> parse_maps(const Bytes& maps, const Index& index);

Extents block_extents(const sbvs_map& map, std::uint32_t block);
Guard to_guard(const sbvs_map& map, const sbvs_map_guard& guard);
Extents footprint(const std::vector<sbvs_map>& maps);

}  // namespace sbvs::catalog
