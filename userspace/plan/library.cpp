// SPDX-License-Identifier: GPL-2.0
#include "plan/library.hpp"

#include <algorithm>
#include <span>
#include <utility>

namespace sbvs::plan {
namespace {

constexpr std::uint64_t kPageSectors = SBVS_ALIGN / SBVS_SECTOR_SIZE;

void update_map(PlacedTitle& title) {
    title.map.blocks = title.blocks.data();
    title.map.pieces = title.pieces.data();
    title.map.guards = title.guards.data();
    title.map.nr_guards = title.guards.size();
    title.map.nr_blocks = title.blocks.size();
    title.map.nr_pieces = title.pieces.size();
}

void repeat_block(PlacedTitle& title, std::uint32_t block) {
    u32 count = 0;
    const std::size_t first = sbvs_map_pieces(&title.map, block, &count) - title.map.pieces;
    if (title.map.nr_guards > 0 && !sbvs_group_joins(&title.map, block)) {
        u32 nr_guards = 0;
        const sbvs_map_guard* guards = sbvs_block_guards(&title.map, block, &nr_guards);
        for (sbvs_map_guard guard : std::vector(guards, guards + nr_guards)) {
            guard.first_piece = htole32(le32toh(guard.first_piece) - first + title.pieces.size());
            title.guards.push_back(guard);
        }
    }
    title.blocks.push_back({htole32(title.pieces.size()), title.blocks[block].size});
    for (std::size_t piece = first; piece < first + count; ++piece) {
        title.pieces.push_back(title.pieces[piece]);
    }
    update_map(title);
}

}  // namespace

Library::Library(const Disks& disks, const sbvs_disk_model& model, Layout layout,
                 std::uint32_t run_on, Redundancy redundancy)
    : disks_(disks),
      models_(disks.count, model),
      layout_(layout),
      run_on_(run_on),
      redundancy_(redundancy),
      next_sector_(disks.count) {}

bool Library::add(const Cut& cut, double depth) {
    least_sector_ = static_cast<u64>(depth * disks_.drive.sectors) / kPageSectors * kPageSectors;
    PlacedTitle& title = titles_.emplace_back();
    title.map.cycle_us = cut.cycle.count();
    for (const std::uint32_t bytes : cut.block_bytes) {
        place_block(title, bytes);
    }
    close_group(title);
    if (std::ranges::max(next_sector_) > disks_.drive.sectors) {
        titles_.pop_back();
        return false;
    }
    update_map(title);
    sum_up(title);
    for (std::uint32_t i = 0; i < run_on_; ++i) {
        repeat_block(title, i % title.nr_blocks);
    }
    return true;
}

void Library::place_block(PlacedTitle& title, std::uint32_t bytes) {
    const std::uint32_t block = title.blocks.size();
    const std::uint32_t start = titles_.size() - 1;
    title.blocks.push_back({htole32(title.pieces.size()), htole32(bytes)});
    title.disk_bytes += bytes;

    if (layout_.run != Layout::kWide) {
        place_piece(title, (start + block / layout_.run) % disks_.count, bytes);
        if (group_size_ == std::min<std::uint32_t>(disks_.count - 1, SBVS_MAX_GROUP_BLOCKS)) {
            close_group(title);
        }
        return;
    }
    if (redundancy_ == Redundancy::kParity) {
        const std::uint32_t width = disks_.count - 1;
        for (std::uint32_t i = 0; i < std::min(width, bytes / SBVS_ALIGN); ++i) {
            place_piece(title, (start + block + i) % disks_.count,
                        (bytes / SBVS_ALIGN + width - 1 - i) / width * SBVS_ALIGN);
        }
        close_group(title);
        return;
    }
    // The pages that do not divide evenly go to different disks in turn.
    const std::uint32_t pages = bytes / SBVS_ALIGN;
    for (std::uint32_t disk = 0; disk < disks_.count; ++disk) {
        const std::uint32_t share = (pages + (start + block + disk) % disks_.count) / disks_.count;
        if (share > 0) {
            place_piece(title, disk, share * SBVS_ALIGN);
        }
    }
}

sbvs_map_piece Library::take_space(std::uint32_t disk, std::uint32_t bytes) {
    const std::uint64_t sector = std::max(next_sector_[disk], least_sector_);
    next_sector_[disk] = sector + bytes / SBVS_SECTOR_SIZE;
    return {htole64(sector), htole32(bytes), htole16(disk)};
}

void Library::place_piece(PlacedTitle& title, std::uint32_t disk, std::uint32_t bytes) {
    title.pieces.push_back(take_space(disk, bytes));
    if (redundancy_ != Redundancy::kNone) {
        title.map.spanning |= group_size_ > 0 && layout_.run != Layout::kWide;
        title.pieces.back().rank = htole16(group_size_++);
    }
    if (redundancy_ == Redundancy::kMirror) {
        close_group(title);
    }
}

// A group lies on neighbouring disks. Its parity goes on each of the others in turn.
void Library::close_group(PlacedTitle& title) {
    if (group_size_ == 0) {
        return;
    }
    const auto group = std::span(title.pieces).last(std::exchange(group_size_, 0));
    std::uint32_t bytes = 0;
    for (const sbvs_map_piece& piece : group) {
        bytes = std::max(bytes, le32toh(piece.length));
    }
    const std::size_t turn =
        redundancy_ == Redundancy::kParity
            ? title.guards.size() / disks_.count % (disks_.count - group.size())
            : 0;
    const std::uint32_t disk = (le16toh(group.back().disk) + 1 + turn) % disks_.count;
    title.guards.push_back({take_space(disk, bytes), htole32(title.pieces.size() - group.size())});
    title.guard_bytes += bytes;
}

void Library::sum_up(PlacedTitle& title) const {
    title.nr_blocks = title.map.nr_blocks;
    title.peak_pair_bytes = sbvs_peak_run(&title.map, 2);
    title.batch = sbvs_batch_choose(&title.map, models_.data());
    sbvs_mean_cost(title.mean_us.data(), &title.map, models_.data(), 1);
    sbvs_mean_cost(title.batched_us.data(), &title.map, models_.data(), title.batch);
    sbvs_profile_build(&title.profile, &title.map, models_.data(), disks_.count);
}

}  // namespace sbvs::plan
