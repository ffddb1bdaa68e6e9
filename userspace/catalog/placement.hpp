// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <array>

#include "catalog/details.hpp"
#include "catalog/free_space.hpp"

namespace sbvs::catalog {

// The disk on which the fewest titles start.
std::uint16_t least_used_start(const Index& index);

// Places one title. All its tracks start on one disk, and a disk without room drops out.
class Placement {
public:
    explicit Placement(const Index& index, Layout layout = {});
    Placement(FreeSpace space, Layout layout, std::uint16_t start_disk);

    std::uint16_t start_disk() const { return start_; }

    // Empty if the array is full.
    std::optional<Extents> next_block(std::uint16_t track, std::uint64_t size);
    // Up to three copies, each on a disk of its own; none if the array is full.
    std::vector<Extents> details(std::uint64_t size);
    // Places `details`, and notes in `entry` where all of the title lies. False if it is full.
    bool finish(Title& entry, const Details& details, const Index& index);

private:
    struct Turn {
        std::uint16_t disk = 0;
        std::uint32_t blocks = 0;  // that it has had
    };

    std::optional<Extents> whole_block(Turn& turn, std::uint64_t size);
    std::optional<Extents> wide_block(Turn& turn, std::uint64_t size);
    bool has_room(std::uint16_t disk, std::uint64_t size) const;
    std::uint16_t after(std::uint16_t disk) const;

    FreeSpace space_;
    Layout layout_;
    std::uint16_t start_;
    std::array<Turn, SBVS_MAX_TRACKS> turns_{};
};

}  // namespace sbvs::catalog
