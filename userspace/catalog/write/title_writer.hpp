// SPDX-License-Identifier: GPL-2.0
// Writes a title into free space that it leases. Until commit(), the catalog knows nothing of it,
// so there is nothing to undo. Every step may throw Full.
#pragma once

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/details.hpp"
#include "catalog/index/track_map.hpp"
#include "catalog/write/guard_writer.hpp"
#include "catalog/write/lease.hpp"
#include "catalog/write/placement.hpp"

namespace sbvs::catalog {

class TitleWriter {
public:
    // Throws Error if the name is bad or taken, or the array lacks the disks for the rest. Without
    // a redundancy, the title gets the array's.
    TitleWriter(SharedCatalog& shared, std::string name, Layout layout = {},
                std::optional<Redundancy> redundancy = {});

    // What the blocks must carry.
    std::uint64_t stamp() const { return stamp_; }
    std::chrono::microseconds cycle() const { return array_.cycle; }

    void set_unit(std::uint16_t track, std::uint32_t unit) { placement_->set_unit(track, unit); }
    void add_block(std::uint16_t track, Bytes block);
    // Writes the rest of the title.
    Details finish(const format::Title& title);
    // After that, with the catalog locked.
    void commit(Catalog& catalog);

private:
    void begin(Catalog& catalog, std::optional<Redundancy> redundancy);
    Details describe(const format::Title& title) const;
    [[noreturn]] void throw_full() const;

    std::string name_;
    std::uint64_t stamp_ = random_u64();
    Layout layout_;
    Redundancy redundancy_{};
    Index array_;             // without its titles
    std::uint64_t free_ = 0;  // on the layout's disks, at the start
    Title entry_;
    Lease lease_;
    std::optional<Placement> placement_;
    std::array<GuardWriter, SBVS_MAX_TRACKS> guards_;
    std::array<TrackMapBuilder, SBVS_MAX_TRACKS> tracks_;
    std::optional<WriteBatch> batch_;
};

}  // namespace sbvs::catalog
