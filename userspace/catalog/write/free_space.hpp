// SPDX-License-Identifier: GPL-2.0
// Finds and allocates the free space on an array's disks.
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "catalog/index/index.hpp"

namespace sbvs::catalog {

// Whatever no title in the index covers, on the members that are not left out. It is never
// stored, so a load that dies leaks none.
class FreeSpace {
public:
    // Throws Damaged if titles overlap.
    explicit FreeSpace(const Index& index);
    // The whole of blank disks, for the planner, which stores no catalog.
    FreeSpace(std::size_t nr_disks, std::uint64_t disk_size);

    std::size_t nr_disks() const { return disks_.size(); }
    std::uint64_t capacity(std::size_t disk) const { return disks_[disk].capacity; }
    std::uint64_t free(std::size_t disk) const { return disks_[disk].free; }
    std::uint64_t total_capacity() const;
    std::uint64_t total_free() const;
    // For a block or a guard, which leave a little of each disk to the titles' details.
    bool has_room(std::size_t disk, std::uint64_t size) const;
    // Where the last that was taken from the disk ends.
    std::uint64_t cursor(std::size_t disk) const { return disks_[disk].cursor; }

    // Returns how much of them was free.
    std::uint64_t exclude(const Extents& extents);
    // Takes over what is free in a later view of the same disks.
    void adopt_holes(const FreeSpace& later);
    // What is taken next comes from the start of the disks.
    void rewind();

    // `claim` may refuse the pieces, after changing what is free so that others are found.
    using Claim = std::function<bool(FreeSpace& space, const Extents& pieces)>;
    void ask_before_taking(Claim claim) { claim_ = std::move(claim); }

    // In one piece if it can, following the last if it can; otherwise from the largest holes.
    // Every piece begins and ends at a multiple of `unit`, which must divide `size`.
    std::optional<Extents> take(std::uint16_t disk, std::uint64_t size, std::size_t most_pieces,
                                std::uint64_t unit = SBVS_ALIGN);
    // Up to `size` of what follows `offset`, in however many pieces.
    Extents take_from(std::uint16_t disk, std::uint64_t offset, std::uint64_t size);

private:
    using Holes = std::map<std::uint64_t, std::uint64_t>;  // sizes by end

    struct Disk {
        Holes holes;
        std::uint64_t capacity = 0;
        std::uint64_t free = 0;
        std::uint64_t spared = 0;
        std::uint64_t cursor = 0;
    };

    std::optional<Extents> find(std::uint16_t disk, std::uint64_t size, std::size_t most_pieces,
                                std::uint64_t unit) const;
    std::optional<Extents> find_pieces(std::uint16_t disk, std::uint64_t size, std::size_t most,
                                       std::uint64_t unit) const;

    std::vector<Disk> disks_;
    Claim claim_;
};

}  // namespace sbvs::catalog
