// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <array>

#include "catalog/free_space.hpp"

namespace sbvs::catalog {

// Places one title. Block i of every track goes to disk (start + i) mod n, so that a stream that
// changes track stays in step. A disk without room drops out of the rotation.
class Placement {
public:
    explicit Placement(const Index& index);

    // The disk on which the fewest titles start.
    std::uint16_t start_disk() const { return start_; }

    // Empty if the array is full.
    std::optional<Extents> next_block(std::uint16_t track, std::uint64_t size);
    // Up to three copies, each on a disk of its own; none if the array is full.
    std::vector<Extents> details(std::uint64_t size);

private:
    std::uint16_t after(std::uint16_t disk) const;

    FreeSpace space_;
    std::uint16_t start_;
    std::array<std::uint16_t, SBVS_MAX_TRACKS> next_disk_{};
};

}  // namespace sbvs::catalog
