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

Extent start_of(std::uint16_t disk, const Hole& hole, std::uint64_t size, std::uint64_t unit) {
    return {disk, align_up(hole.first - hole.second, unit), size};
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

std::uint64_t FreeSpace::exclude(const Extents& extents) {
    std::uint64_t excluded = 0;
    for (const Extent& extent : extents) {
        Disk& disk = disks_.at(extent.disk);
        for (auto hole = disk.holes.upper_bound(extent.offset);
             hole != disk.holes.end() && hole->first - hole->second < extent.end();) {
            const std::uint64_t start = hole->first - hole->second;
            const std::uint64_t end = std::min(hole->first, extent.end());
            if (start < extent.offset) {
                disk.holes.emplace(extent.offset, extent.offset - start);
            }
            excluded += end - std::max(start, extent.offset);
            disk.free -= end - std::max(start, extent.offset);
            hole->second = hole->first - end;
            hole = hole->second == 0 ? disk.holes.erase(hole) : std::next(hole);
        }
    }
    return excluded;
}

void FreeSpace::adopt_holes(const FreeSpace& later) {
    for (std::size_t disk = 0; disk < disks_.size(); ++disk) {
        disks_[disk].holes = later.disks_.at(disk).holes;
        disks_[disk].free = later.disks_.at(disk).free;
    }
}

void FreeSpace::rewind() {
    std::ranges::for_each(disks_, [](Disk& disk) { disk.cursor = 0; });
}

std::optional<Extents> FreeSpace::take(std::uint16_t disk, std::uint64_t size,
                                       std::size_t most_pieces, std::uint64_t unit) {
    std::optional<Extents> pieces;
    do {
        pieces = find(disk, size, most_pieces, unit);
    } while (pieces && claim_ && !claim_(*this, *pieces));
    if (pieces) {
        exclude(*pieces);
        disks_[disk].cursor = pieces->back().end();
        std::ranges::sort(*pieces);
    }
    return pieces;
}

Extents FreeSpace::take_from(std::uint16_t disk, std::uint64_t offset, std::uint64_t size) {
    const Holes& holes = disks_[disk].holes;
    Extents pieces;
    for (auto hole = holes.upper_bound(offset); hole != holes.end() && size > 0; ++hole) {
        pieces.push_back(start_of(disk, *hole, std::min(size, hole->second), SBVS_ALIGN));
        size -= pieces.back().size;
    }
    exclude(pieces);
    return pieces;
}

std::optional<Extents> FreeSpace::find(std::uint16_t disk, std::uint64_t size,
                                       std::size_t most_pieces, std::uint64_t unit) const {
    if (size > disks_[disk].free) {
        return std::nullopt;
    }
    const Holes& holes = disks_[disk].holes;
    auto hole = holes.upper_bound(disks_[disk].cursor);
    for (std::size_t tried = 0; tried < holes.size(); ++tried, ++hole) {
        hole = hole == holes.end() ? holes.begin() : hole;
        if (room_in(*hole, unit) >= size) {
            return Extents{start_of(disk, *hole, size, unit)};
        }
    }
    return find_pieces(disk, size, most_pieces, unit);
}

std::optional<Extents> FreeSpace::find_pieces(std::uint16_t disk, std::uint64_t size,
                                              std::size_t most, std::uint64_t unit) const {
    const Holes& holes = disks_[disk].holes;
    std::vector<Hole> largest(std::min(most, holes.size()));
    std::partial_sort_copy(
        holes.begin(), holes.end(), largest.begin(), largest.end(),
        [&](const Hole& a, const Hole& b) { return room_in(a, unit) > room_in(b, unit); });
    Extents pieces;
    for (auto hole = largest.begin(); size > 0; ++hole) {
        if (hole == largest.end() || room_in(*hole, unit) == 0) {
            return std::nullopt;
        }
        pieces.push_back(start_of(disk, *hole, std::min(size, room_in(*hole, unit)), unit));
        size -= pieces.back().size;
    }
    return pieces;
}

}  // namespace sbvs::catalog
