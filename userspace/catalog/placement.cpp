// SPDX-License-Identifier: GPL-2.0
#include "catalog/placement.hpp"

#include <algorithm>

namespace sbvs::catalog {
namespace {

// Each piece costs every viewer a seek.
constexpr std::size_t kMostBlockPieces = 8;
constexpr std::size_t kMostDetailsPieces = 256;
constexpr std::size_t kDetailsCopies = 3;
// Blocks leave this share of each disk, so that a full one can still hold copies of maps.
constexpr std::uint64_t kBytesPerSparedByte = 512;

std::uint16_t least_used_start(const Index& index) {
    std::vector<std::size_t> starts(index.members.size());
    for (const auto& [name, title] : index.titles) {
        ++starts[title.start_disk];
    }
    return static_cast<std::uint16_t>(std::ranges::min_element(starts) - starts.begin());
}

}  // namespace

Placement::Placement(const Index& index) : space_(index), start_(least_used_start(index)) {
    next_disk_.fill(start_);
}

std::optional<Extents> Placement::next_block(std::uint16_t track, std::uint64_t size) {
    std::uint16_t& next = next_disk_.at(track);
    for (std::size_t tried = 0; tried < space_.nr_disks(); ++tried) {
        const std::uint16_t disk = std::exchange(next, after(next));
        if (space_.free(disk) < size + space_.capacity(disk) / kBytesPerSparedByte) {
            continue;
        }
        if (auto pieces = space_.take(disk, size, kMostBlockPieces)) {
            return pieces;
        }
    }
    return std::nullopt;
}

std::vector<Extents> Placement::details(std::uint64_t size) {
    std::vector<Extents> copies;
    std::uint16_t disk = start_;
    do {
        if (auto copy = space_.take(disk, size, kMostDetailsPieces)) {
            copies.push_back(*std::move(copy));
        }
        disk = after(disk);
    } while (disk != start_ && copies.size() < kDetailsCopies);
    return copies;
}

std::uint16_t Placement::after(std::uint16_t disk) const {
    return static_cast<std::uint16_t>((disk + 1) % space_.nr_disks());
}

}  // namespace sbvs::catalog
