// SPDX-License-Identifier: GPL-2.0
// Chooses the disk and the offset of each block of a title.
#pragma once

#include <array>

#include "catalog/index/details.hpp"
#include "catalog/write/free_space.hpp"

namespace sbvs::catalog {

// Of the layout's disks, the one on which the fewest titles start.
std::uint16_t least_used_start(const Index& index, Layout layout);
std::uint16_t least_used_start(std::vector<std::size_t> starts, Layout layout);

// Places one title. All its tracks start on one disk, and a disk without room drops out.
class Placement {
public:
    explicit Placement(const Index& index, Layout layout = {}, Redundancy redundancy = {});
    Placement(FreeSpace space, Layout layout, std::uint16_t start_disk, Redundancy redundancy = {});

    std::uint16_t start_disk() const { return start_; }
    Layout layout() const { return layout_; }
    Redundancy redundancy() const { return redundancy_; }
    const FreeSpace& space_left() const { return space_; }

    // Chang's hybrid placement: the track's blocks take whole units of the disks, wherever those
    // are free. Call it before the track's first block.
    void set_unit(std::uint16_t track, std::uint32_t unit) { units_[track] = unit; }
    // Empty if the array is full.
    std::optional<Extents> next_block(std::uint16_t track, std::uint64_t size);
    // Guards the tracks' last blocks. False if the array is full.
    bool close_groups();
    // Those that have been placed so far.
    const Guards& guards(std::uint16_t track) const { return cursors_.at(track).guards; }
    // Up to three copies, each on a disk of its own; none if the array is full.
    std::vector<Extents> copies(std::uint64_t size);
    Stored store(const Bytes& bytes);
    // Places `details`, and notes in `entry` where all of the title lies. False if it is full.
    bool finish(Title& entry, const Details& details, const Index& index);

private:
    struct TrackCursor {
        std::uint16_t disk = 0;
        std::uint32_t blocks = 0;  // that it has had
        Extents group;             // the pieces that have no guard yet
        Guards guards;
    };

    std::optional<Extents> whole_block(std::uint16_t track, std::uint64_t size);
    std::optional<Extents> wide_block(std::uint16_t track, std::uint64_t size);
    bool guard(std::uint16_t track, const Extents& pieces);
    bool close_group(std::uint16_t track);
    std::size_t nr_parities() const;
    std::uint64_t unit_for(std::uint16_t track, std::uint64_t size) const;
    std::size_t most_pieces(std::uint16_t track, std::size_t nr_shares) const;
    bool has_room(std::size_t disk, std::uint64_t size) const;
    std::size_t disks_with_room(std::uint64_t size) const;
    std::uint16_t after(std::uint16_t disk) const;

    FreeSpace space_;
    Layout layout_;
    Redundancy redundancy_;
    std::uint16_t start_;
    Units units_;
    std::array<std::uint64_t, SBVS_MAX_DISKS> parity_bytes_{};
    std::array<TrackCursor, SBVS_MAX_TRACKS> cursors_{};
};

}  // namespace sbvs::catalog
