// SPDX-License-Identifier: GPL-2.0
#include "catalog/write/placement.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "catalog/index/track_map.hpp"
#include "catalog/read/stripe.hpp"
#include "util/crc32c.hpp"

namespace sbvs::catalog {
namespace {

// Each piece costs every viewer a seek.
constexpr std::size_t kMostBlockPieces = 8;
constexpr std::size_t kMostSharePieces = SBVS_MAX_BLOCK_PIECES / SBVS_MAX_DISKS;
constexpr std::size_t kMostCopyPieces = 256;
constexpr std::size_t kMostCopies = 3;

}  // namespace

std::uint16_t least_used_start(const Index& index, Layout layout) {
    std::vector<std::size_t> starts(index.members.size());
    for (const auto& [name, title] : index.titles) {
        ++starts[title.start_disk];
    }
    return least_used_start(std::move(starts), layout);
}

std::uint16_t least_used_start(std::vector<std::size_t> starts, Layout layout) {
    for (std::size_t disk = 0; disk < starts.size(); ++disk) {
        starts[disk] = layout.allows(disk) ? starts[disk] : SIZE_MAX;
    }
    return static_cast<std::uint16_t>(std::ranges::min_element(starts) - starts.begin());
}

Placement::Placement(const Index& index, Layout layout, Redundancy redundancy)
    : Placement(FreeSpace(index), layout, least_used_start(index, layout), redundancy) {}

Placement::Placement(FreeSpace space, Layout layout, std::uint16_t start_disk,
                     Redundancy redundancy)
    : space_(std::move(space)), layout_(layout), redundancy_(redundancy), start_(start_disk) {
    cursors_.fill({start_});
}

std::optional<Extents> Placement::next_block(std::uint16_t track, std::uint64_t size) {
    auto pieces = layout_.run == Layout::kWide ? wide_block(track, size) : whole_block(track, size);
    return pieces && guard(track, *pieces) ? pieces : std::nullopt;
}

bool Placement::guard(std::uint16_t track, const Extents& pieces) {
    TrackCursor& cursor = cursors_.at(track);
    if (redundancy_ == Redundancy::kNone) {
        return true;
    }
    for (const Extent& piece : pieces) {
        if (std::ranges::count(cursor.group, piece.disk, &Extent::disk) > 0 &&
            !close_group(track)) {
            return false;
        }
        cursor.group.push_back(piece);
        if (redundancy_ == Redundancy::kMirror && !close_group(track)) {
            return false;
        }
    }
    // A disk with room must stay outside the group for each guard.
    const bool full = layout_.run == Layout::kWide ||
                      cursor.group.size() == SBVS_MAX_GROUP_BLOCKS ||
                      cursor.group.size() + nr_parities() >= disks_with_room(total_size(pieces));
    return !full || close_group(track);
}

// A replica goes on the next disk, which makes the chain. Parity goes where there is least of it.
bool Placement::close_group(std::uint16_t track) {
    TrackCursor& cursor = cursors_.at(track);
    if (cursor.group.empty()) {
        return true;
    }
    const std::uint64_t size = std::ranges::max(cursor.group, {}, &Extent::size).size;
    std::vector<std::uint16_t> disks;
    for (auto disk = after(cursor.group.back().disk); disk != cursor.group.back().disk;
         disk = after(disk)) {
        if (std::ranges::count(cursor.group, disk, &Extent::disk) == 0 && has_room(disk, size)) {
            disks.push_back(disk);
        }
    }
    std::ranges::stable_sort(disks, {}, [&](std::uint16_t disk) { return parity_bytes_.at(disk); });
    std::uint16_t rank = 0;
    for (const std::uint16_t disk : disks) {
        if (const auto place = space_.take(disk, size, 1, unit_for(track, size))) {
            parity_bytes_.at(disk) += is_parity(redundancy_) ? size : 0;
            cursor.guards.push_back(
                {place->front(), static_cast<std::uint32_t>(cursor.group.size()), rank++});
        }
        if (rank == bearable_losses(redundancy_)) {
            cursor.group.clear();
            return true;
        }
    }
    return false;
}

std::size_t Placement::nr_parities() const {
    return is_parity(redundancy_) ? bearable_losses(redundancy_) : 0;
}

bool Placement::close_groups() {
    for (std::size_t track = 0; track < cursors_.size(); ++track) {
        if (!close_group(track)) {
            return false;
        }
    }
    return true;
}

std::optional<Extents> Placement::whole_block(std::uint16_t track, std::uint64_t size) {
    TrackCursor& cursor = cursors_.at(track);
    const auto move_on = [&] {
        cursor.disk = after(cursor.disk);
        cursor.blocks = 0;
    };
    if (cursor.blocks == layout_.run) {
        move_on();
    }
    for (std::size_t tried = 0; tried < space_.nr_disks(); ++tried, move_on()) {
        if (!has_room(cursor.disk, size)) {
            continue;
        }
        if (auto pieces =
                space_.take(cursor.disk, size, most_pieces(track, 1), unit_for(track, size))) {
            ++cursor.blocks;
            return pieces;
        }
    }
    return std::nullopt;
}

// The first disk moves on with each block, so that the odd pages are shared out too. With a width
// it moves past the block's disks, which is staggered striping.
std::optional<Extents> Placement::wide_block(std::uint16_t track, std::uint64_t size) {
    TrackCursor& cursor = cursors_.at(track);
    const std::uint64_t unit = unit_for(track, size);
    const std::size_t nr_allowed =
        layout_.subset != 0 ? std::popcount(layout_.subset) : space_.nr_disks();
    const std::size_t width = layout_.width != 0 ? layout_.width : nr_allowed;
    const std::uint64_t usual_share = align_up(size / std::min(width, nr_allowed) + 1, unit);
    std::vector<std::uint16_t> disks;
    for (std::size_t i = 0; i < space_.nr_disks(); ++i, cursor.disk = after(cursor.disk)) {
        if (has_room(cursor.disk, usual_share)) {
            disks.push_back(cursor.disk);
        }
    }
    if (disks.size() <= nr_parities()) {
        return std::nullopt;
    }
    cursor.disk = disks[(width < disks.size() ? width : 1) % disks.size()];
    disks.resize(std::min(width, disks.size() - nr_parities()));

    Extents pieces;
    for (std::size_t i = 0; i < disks.size() && size > 0; ++i) {
        const std::uint64_t share = align_up((size - 1) / (disks.size() - i) + 1, unit);
        if (const auto part =
                space_.take(disks[i], share, most_pieces(track, disks.size()), unit)) {
            pieces.insert(pieces.end(), part->begin(), part->end());
            size -= share;
        }
    }
    return size == 0 ? std::optional(pieces) : std::nullopt;
}

// Smaller than the track's own only if that does not divide the block.
std::uint64_t Placement::unit_for(std::uint16_t track, std::uint64_t size) const {
    return units_.contains(track) ? std::gcd(size, units_.at(track)) : SBVS_ALIGN;
}

// Of one disk's share of a block. Whole units are few and large, so each may lie anywhere.
std::size_t Placement::most_pieces(std::uint16_t track, std::size_t nr_shares) const {
    if (is_parity(redundancy_)) {
        return 1;
    }
    if (units_.contains(track)) {
        return SBVS_MAX_BLOCK_PIECES / nr_shares;
    }
    return layout_.run == Layout::kWide ? kMostSharePieces : kMostBlockPieces;
}

bool Placement::has_room(std::size_t disk, std::uint64_t size) const {
    return layout_.allows(disk) && space_.has_room(disk, size);
}

std::vector<Extents> Placement::copies(std::uint64_t size) {
    std::vector<Extents> places;
    std::uint16_t disk = start_;
    do {
        if (auto copy = space_.take(disk, size, kMostCopyPieces)) {
            places.push_back(*std::move(copy));
        }
        disk = after(disk);
    } while (disk != start_ && places.size() < kMostCopies);
    return places;
}

Stored Placement::store(const Bytes& bytes) {
    if (bytes.size() > kMaxStoredSize) {
        throw BadInput("an array cannot hold {} bytes of maps or extras", bytes.size());
    }
    return {static_cast<std::uint32_t>(bytes.size()), crc32c(bytes),
            copies(align_up(bytes.size()))};
}

bool Placement::finish(Title& entry, const Details& details, const Index& index) {
    entry.layout = layout_;
    entry.redundancy = redundancy_;
    entry.start_disk = start_;
    entry.units = units_;
    entry.footprint = footprint(parse_maps(details.maps, index));
    entry.maps_crc = crc32c(details.maps);
    entry.details = store(encode_details(details));
    return !entry.details.copies.empty();
}

std::size_t Placement::disks_with_room(std::uint64_t size) const {
    std::size_t count = 0;
    for (std::size_t disk = 0; disk < space_.nr_disks(); ++disk) {
        count += has_room(disk, size) ? 1 : 0;
    }
    return count;
}

std::uint16_t Placement::after(std::uint16_t disk) const {
    return static_cast<std::uint16_t>((disk + 1) % space_.nr_disks());
}

}  // namespace sbvs::catalog
