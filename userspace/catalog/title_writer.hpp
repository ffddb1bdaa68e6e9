// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "catalog/details.hpp"
#include "catalog/placement.hpp"
#include "catalog/track_map.hpp"

namespace sbvs::catalog {

// Writes a title into free space. Until commit(), the catalog knows nothing of it, so there is
// nothing to undo. Both steps throw Full.
class TitleWriter {
public:
    // Throws Error if the name is bad or taken.
    TitleWriter(Catalog& catalog, std::string name);

    // What the blocks must carry.
    std::uint64_t stamp() const { return stamp_; }

    void add_block(std::uint16_t track, Bytes block);
    Details commit(const ingest::Title& title);

private:
    Details describe(const ingest::Title& title) const;
    void write_pending();
    [[noreturn]] void throw_full() const;

    Catalog& catalog_;
    std::string name_;
    std::uint64_t stamp_ = random_u64();
    Placement placement_;
    std::array<TrackMapBuilder, SBVS_MAX_TRACKS> tracks_;
    std::vector<Bytes> pending_blocks_;
    std::vector<Write> pending_writes_;
    std::uint64_t pending_size_ = 0;
};

}  // namespace sbvs::catalog
