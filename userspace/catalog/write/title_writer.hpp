// SPDX-License-Identifier: GPL-2.0
// Writes a title into the free space that it is given. The catalog knows nothing of it, so there
// is nothing to undo. Every step may throw Full.
#pragma once

#include "catalog/disk/write_batch.hpp"
#include "catalog/index/details.hpp"
#include "catalog/index/track_map.hpp"
#include "catalog/write/guard_writer.hpp"
#include "catalog/write/placement.hpp"

namespace sbvs::catalog {

class TitleWriter {
public:
    // `array` must outlive it. The name is for messages.
    TitleWriter(Disks& disks, const Index& array, std::string name, Placement placement);

    // What the blocks must carry.
    std::uint64_t stamp() const { return stamp_; }
    std::chrono::microseconds cycle() const { return array_.cycle; }

    void set_unit(std::uint16_t track, std::uint32_t unit) { placement_.set_unit(track, unit); }
    void add_block(std::uint16_t track, Bytes block);

    // The rest is for TitleBatch. This writes the last guards and the details.
    std::pair<Title, Details> finish(const format::Title& title);
    // Writes an extra into `entry`, or with no bytes takes it out.
    void set_extra(Title& entry, Extra extra, const Bytes& bytes);
    // Returns the space that is left, once all has been written.
    const FreeSpace& close();

private:
    Details describe(const format::Title& title) const;
    [[noreturn]] void throw_full() const;

    const Index& array_;
    std::string name_;
    std::uint64_t stamp_ = random_u64();
    Placement placement_;
    std::uint64_t free_ = 0;  // on the layout's disks, at the start
    std::array<GuardWriter, SBVS_MAX_TRACKS> guards_;
    std::array<TrackMapBuilder, SBVS_MAX_TRACKS> tracks_;
    WriteBatch batch_;
};

}  // namespace sbvs::catalog
