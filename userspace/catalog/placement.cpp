// SPDX-License-Identifier: GPL-2.0
#include "catalog/placement.hpp"

#include <algorithm>

#include "catalog/track_map.hpp"
#include "util/crc32c.hpp"

namespace sbvs::catalog {
namespace {

// Each piece costs every viewer a seek.
constexpr std::size_t kMostBlockPieces = 8;
constexpr std::size_t kMostDetailsPieces = 256;
constexpr std::size_t kDetailsCopies = 3;
// Blocks leave this share of each disk, so that a full one can still hold copies of maps.
constexpr std::uint64_t kBytesPerSparedByte = 512;

}  // namespace

std::uint16_t least_used_start(const Index& index) {
    std::vector<std::size_t> starts(index.members.size());
    for (const auto& [name, title] : index.titles) {
        ++starts[title.start_disk];
    }
    return static_cast<std::uint16_t>(std::ranges::min_element(starts) - starts.begin());
}

Placement::Placement(const Index& index, Layout layout)
    : Placement(FreeSpace(index), layout, least_used_start(index)) {}

Placement::Placement(FreeSpace space, Layout layout, std::uint16_t start_disk)
    : space_(std::move(space)), layout_(layout), start_(start_disk) {
    turns_.fill({start_});
}

std::optional<Extents> Placement::next_block(std::uint16_t track, std::uint64_t size) {
    Turn& turn = turns_.at(track);
    return layout_.run == Layout::kWide ? wide_block(turn, size) : whole_block(turn, size);
}

std::optional<Extents> Placement::whole_block(Turn& turn, std::uint64_t size) {
    if (turn.blocks == layout_.run) {
        turn = {after(turn.disk)};
    }
    for (std::size_t tried = 0; tried < space_.nr_disks(); ++tried, turn = {after(turn.disk)}) {
        if (!has_room(turn.disk, size)) {
            continue;
        }
        if (auto pieces = space_.take(turn.disk, size, kMostBlockPieces)) {
            ++turn.blocks;
            return pieces;
        }
    }
    return std::nullopt;
}

// The first disk moves on with each block, so that the odd pages are shared out too.
std::optional<Extents> Placement::wide_block(Turn& turn, std::uint64_t size) {
    const std::size_t most_pieces = SBVS_MAX_BLOCK_PIECES / SBVS_MAX_DISKS;
    std::vector<std::uint16_t> disks;
    for (std::size_t i = 0; i < space_.nr_disks(); ++i, turn.disk = after(turn.disk)) {
        if (has_room(turn.disk, align_up(size / space_.nr_disks() + 1))) {
            disks.push_back(turn.disk);
        }
    }
    turn.disk = after(turn.disk);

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
    entry.start_disk = start_;
    entry.footprint = footprint(parse_maps(details.maps, index));
    entry.maps_crc = crc32c(details.maps);
    entry.details_size = static_cast<std::uint32_t>(stored.size());
    entry.details_crc = crc32c(stored);
    entry.details_copies = this->details(align_up(stored.size()));
    return !entry.details_copies.empty();
}

bool Placement::has_room(std::uint16_t disk, std::uint64_t size) const {
    return space_.free(disk) >= size + space_.capacity(disk) / kBytesPerSparedByte;
}

std::uint16_t Placement::after(std::uint16_t disk) const {
    return static_cast<std::uint16_t>((disk + 1) % space_.nr_disks());
}

}  // namespace sbvs::catalog
