// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/free_space.hpp"

#include <algorithm>

#include "util/text.hpp"

namespace sbvs::catalog {
namespace {

// Blocks leave this share of each disk, so that a full one can still hold copies of maps.
constexpr std::uint64_t kBytesPerSparedByte = 512;

using Hole = std::pair<std::uint64_t, std::uint64_t>;  // its end and its size

// The bytes of the whole units in it.
std::uint64_t room_in(const Hole& hole, std::uint64_t unit) {
    const std::uint64_t start = align_up(hole.first - hole.second, unit);
    return start < hole.first ? align_down(hole.first - start, unit) : 0;
}

}  // namespace

FreeSpace::FreeSpace(const Index& index) : disks_(index.members.size()) {
    Extents used;
    for (const auto& [name, title] : index.titles) {
        std::ranges::copy(title.extents(), std::back_inserter(used));
    }
    // An empty extent at the end of each disk closes its last hole.
    for (std::size_t disk = 0; disk < disks_.size(); ++disk) {
        used.push_back({static_cast<std::uint16_t>(disk), index.members[disk].size, 0});
        disks_[disk].capacity = index.members[disk].size - index.data_start();
        disks_[disk].spared = disks_[disk].capacity / kBytesPerSparedByte;
    }
    std::ranges::sort(used);

    std::vector<std::uint64_t> reached(disks_.size(), index.data_start());
    for (const Extent& extent : used) {
        if (extent.offset < reached[extent.disk]) {
            throw Damaged(
                "the catalog of array {} is damaged: titles overlap on disk {}; export "
                "them and create the array again",
                quote(index.name), extent.disk);
        }
        if (const std::uint64_t gap = extent.offset - reached[extent.disk];
            gap > 0 && !index.members[extent.disk].left_out) {
            disks_[extent.disk].holes.emplace(extent.offset, gap);
            disks_[extent.disk].free += gap;
        }
        reached[extent.disk] = extent.end();
    }
}

FreeSpace::FreeSpace(std::size_t nr_disks, std::uint64_t disk_size)
    : disks_(nr_disks,
             {.holes = {{disk_size, disk_size}}, .capacity = disk_size, .free = disk_size}) {}

std::uint64_t FreeSpace::total_capacity() const {
    std::uint64_t total = 0;
    for (const Disk& disk : disks_) {
        total += disk.capacity;
    }
    return total;
}

std::uint64_t FreeSpace::total_free() const {
    std::uint64_t total = 0;
    for (const Disk& disk : disks_) {
        total += disk.free;
    }
    return total;
}

bool FreeSpace::has_room(std::size_t disk, std::uint64_t size) const {
    return disks_[disk].free >= size + disks_[disk].spared;
}

void FreeSpace::forget_before(const std::vector<std::uint64_t>& offsets) {
    for (std::size_t disk = 0; disk < disks_.size(); ++disk) {
        Holes& holes = disks_[disk].holes;
        while (!holes.empty() && holes.begin()->first - holes.begin()->second < offsets[disk]) {
            const auto [end, size] = *holes.begin();
            cut(disk, holes.begin(), std::min(size, offsets[disk] - (end - size)));
        }
    }
}

std::optional<Extents> FreeSpace::take(std::uint16_t disk, std::uint64_t size,
                                       std::size_t most_pieces, std::uint64_t unit) {
    if (size > disks_[disk].free) {
        return std::nullopt;
    }
    Holes& holes = disks_[disk].holes;
    auto hole = holes.upper_bound(disks_[disk].cursor);
    for (std::size_t tried = 0; tried < holes.size(); ++tried, ++hole) {
        hole = hole == holes.end() ? holes.begin() : hole;
        if (room_in(*hole, unit) >= size) {
            return Extents{cut(disk, hole, size, unit)};
        }
    }
    return take_pieces(disk, size, most_pieces, unit);
}

Extent FreeSpace::cut(std::uint16_t disk, Holes::iterator hole, std::uint64_t size,
                      std::uint64_t unit) {
    const std::uint64_t start = hole->first - hole->second;
    const Extent extent{disk, align_up(start, unit), size};
    if (extent.offset > start) {
        disks_[disk].holes.emplace(extent.offset, extent.offset - start);
    }
    hole->second = hole->first - extent.end();
    if (hole->second == 0) {
        disks_[disk].holes.erase(hole);
    }
    disks_[disk].free -= size;
    disks_[disk].cursor = extent.end();
    return extent;
}

std::optional<Extents> FreeSpace::take_pieces(std::uint16_t disk, std::uint64_t size,
                                              std::size_t most, std::uint64_t unit) {
    Holes& holes = disks_[disk].holes;
    std::vector<Hole> largest(std::min(most, holes.size()));
    std::partial_sort_copy(
        holes.begin(), holes.end(), largest.begin(), largest.end(),
        [&](const Hole& a, const Hole& b) { return room_in(a, unit) > room_in(b, unit); });
    std::uint64_t room = 0;
    for (const Hole& hole : largest) {
        room += room_in(hole, unit);
    }
    if (room < size) {
        return std::nullopt;
    }
    Extents pieces;
    for (auto hole = largest.begin(); size > 0; ++hole) {
        pieces.push_back(
            cut(disk, holes.find(hole->first), std::min(size, room_in(*hole, unit)), unit));
        size -= pieces.back().size;
    }
    std::ranges::sort(pieces);
    return pieces;
}

}  // namespace sbvs::catalog
