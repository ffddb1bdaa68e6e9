// SPDX-License-Identifier: GPL-2.0
// Writes a title into free space. Until commit(), the catalog knows nothing of it, so there is
// nothing to undo. Both steps throw Full.
#pragma once

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/details.hpp"
#include "catalog/index/track_map.hpp"
#include "catalog/write/guard_writer.hpp"
#include "catalog/write/placement.hpp"

namespace sbvs::catalog {

class TitleWriter {
public:
    // Throws Error if the name is bad or taken, or the array lacks the disks for the rest.
    TitleWriter(Catalog& catalog, std::string name, Layout layout = {}, Redundancy redundancy = {});

    // What the blocks must carry.
    std::uint64_t stamp() const { return stamp_; }

    void set_unit(std::uint16_t track, std::uint32_t unit) { placement_.set_unit(track, unit); }
    void add_block(std::uint16_t track, Bytes block);
    Details commit(const format::Title& title);

private:
    Details describe(const format::Title& title) const;
    [[noreturn]] void throw_full() const;

    Catalog& catalog_;
    std::string name_;
    std::uint64_t stamp_ = random_u64();
    Layout layout_;
    Redundancy redundancy_;
    Placement placement_;
    std::array<GuardWriter, SBVS_MAX_TRACKS> guards_;
    std::array<TrackMapBuilder, SBVS_MAX_TRACKS> tracks_;
    WriteBatch batch_;
};

}  // namespace sbvs::catalog
