// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/placement.hpp"

#include <algorithm>

#include "catalog/index/track_map.hpp"
#include "util/crc32c.hpp"

namespace sbvs::catalog {
namespace {

// Each piece costs every viewer a seek.
constexpr std::size_t kMostBlockPieces = 8;
constexpr std::size_t kMostDetailsPieces = 256;
constexpr std::size_t kDetailsCopies = 3;

}  // namespace

std::uint16_t least_used_start(const Index& index) {
    std::vector<std::size_t> starts(index.members.size());
    for (const auto& [name, title] : index.titles) {
        ++starts[title.start_disk];
    }
    return static_cast<std::uint16_t>(std::ranges::min_element(starts) - starts.begin());
}

Placement::Placement(const Index& index, Layout layout, Redundancy redundancy)
    : Placement(FreeSpace(index), layout, least_used_start(index), redundancy) {}

Placement::Placement(FreeSpace space, Layout layout, std::uint16_t start_disk,
                     Redundancy redundancy)
    : space_(std::move(space)), layout_(layout), redundancy_(redundancy), start_(start_disk) {
    cursors_.fill({start_});
}

std::optional<Extents> Placement::next_block(std::uint16_t track, std::uint64_t size) {
    TrackCursor& cursor = cursors_.at(track);
    auto pieces =
        layout_.run == Layout::kWide ? wide_block(cursor, size) : whole_block(cursor, size);
    return pieces && guard(cursor, *pieces) ? pieces : std::nullopt;
}

bool Placement::guard(TrackCursor& cursor, const Extents& pieces) {
    if (redundancy_ == Redundancy::kNone) {
        return true;
    }
    for (const Extent& piece : pieces) {
        if (std::ranges::count(cursor.group, piece.disk, &Extent::disk) > 0 &&
            !close_group(cursor)) {
            return false;
        }
        cursor.group.push_back(piece);
        if (redundancy_ == Redundancy::kMirror && !close_group(cursor)) {
            return false;
        }
    }
    // One disk with room must stay outside the group.
    const bool full = layout_.run == Layout::kWide ||
                      cursor.group.size() == SBVS_MAX_GROUP_BLOCKS ||
                      cursor.group.size() + 1 >= disks_with_room(total_size(pieces));
    return !full || close_group(cursor);
}

// A replica goes on the next disk, which makes the chain. Parity goes where there is least of it.
bool Placement::close_group(TrackCursor& cursor) {
    if (cursor.group.empty()) {
        return true;
    }
    const std::uint64_t size = std::ranges::max(cursor.group, {}, &Extent::size).size;
    std::vector<std::uint16_t> disks;
    for (auto disk = after(cursor.group.back().disk); disk != cursor.group.back().disk;
         disk = after(disk)) {
        if (std::ranges::count(cursor.group, disk, &Extent::disk) == 0 &&
            space_.has_room(disk, size)) {
            disks.push_back(disk);
        }
    }
    std::ranges::stable_sort(disks, {}, [&](std::uint16_t disk) { return parity_bytes_.at(disk); });
    for (const std::uint16_t disk : disks) {
        if (const auto place = space_.take(disk, size, 1)) {
            parity_bytes_.at(disk) += redundancy_ == Redundancy::kParity ? size : 0;
            cursor.guards.push_back(
                {place->front(), static_cast<std::uint32_t>(cursor.group.size())});
            cursor.group.clear();
            return true;
        }
    }
    return false;
}

bool Placement::close_groups() {
    return std::ranges::all_of(cursors_, [&](TrackCursor& cursor) { return close_group(cursor); });
}

std::optional<Extents> Placement::whole_block(TrackCursor& cursor, std::uint64_t size) {
    const auto move_on = [&] {
        cursor.disk = after(cursor.disk);
        cursor.blocks = 0;
    };
    if (cursor.blocks == layout_.run) {
        move_on();
    }
    const std::size_t most_pieces = redundancy_ == Redundancy::kParity ? 1 : kMostBlockPieces;
    for (std::size_t tried = 0; tried < space_.nr_disks(); ++tried, move_on()) {
        if (!space_.has_room(cursor.disk, size)) {
            continue;
        }
        if (auto pieces = space_.take(cursor.disk, size, most_pieces)) {
            ++cursor.blocks;
            return pieces;
        }
    }
    return std::nullopt;
}

// The first disk moves on with each block, so that the odd pages are shared out too.
std::optional<Extents> Placement::wide_block(TrackCursor& cursor, std::uint64_t size) {
    const bool parity = redundancy_ == Redundancy::kParity;
    const std::size_t most_pieces = parity ? 1 : SBVS_MAX_BLOCK_PIECES / SBVS_MAX_DISKS;
    std::vector<std::uint16_t> disks;
    for (std::size_t i = 0; i < space_.nr_disks(); ++i, cursor.disk = after(cursor.disk)) {
        if (space_.has_room(cursor.disk, align_up(size / space_.nr_disks() + 1))) {
            disks.push_back(cursor.disk);
        }
    }
    cursor.disk = after(cursor.disk);
    if (parity && !disks.empty()) {
        disks.pop_back();
    }

    Extents pieces;
    for (std::size_t i = 0; i < disks.size() && size > 0; ++i) {
        const std::uint64_t share = align_up((size - 1) / (disks.size() - i) + 1);
        if (const auto part = space_.take(disks[i], share, most_pieces)) {
            pieces.insert(pieces.end(), part->begin(), part->end());
            size -= share;
        }
    }
    return size == 0 ? std::optional(pieces) : std::nullopt;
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

bool Placement::finish(Title& entry, const Details& details, const Index& index) {
    const Bytes stored = encode_details(details);
    entry.layout = layout_;
    entry.redundancy = redundancy_;
    entry.start_disk = start_;
    entry.footprint = footprint(parse_maps(details.maps, index));
    entry.maps_crc = crc32c(details.maps);
    entry.details_size = static_cast<std::uint32_t>(stored.size());
    entry.details_crc = crc32c(stored);
    entry.details_copies = this->details(align_up(stored.size()));
    return !entry.details_copies.empty();
}

std::size_t Placement::disks_with_room(std::uint64_t size) const {
    std::size_t count = 0;
    for (std::size_t disk = 0; disk < space_.nr_disks(); ++disk) {
        count += space_.has_room(disk, size) ? 1 : 0;
    }
    return count;
}

std::uint16_t Placement::after(std::uint16_t disk) const {
    return static_cast<std::uint16_t>((disk + 1) % space_.nr_disks());
}

}  // namespace sbvs::catalog
