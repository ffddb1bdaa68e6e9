// SPDX-License-Identifier: GPL-2.0
#include "plan/library.hpp"

#include <algorithm>

namespace sbvs::plan {
namespace {

constexpr std::uint64_t kPageSectors = SBVS_ALIGN / SBVS_SECTOR_SIZE;

void update_map(PlacedTitle& title) {
    title.map.blocks = title.blocks.data();
    title.map.pieces = title.pieces.data();
    title.map.nr_blocks = title.blocks.size();
    title.map.nr_pieces = title.pieces.size();
}

void repeat_block(PlacedTitle& title, std::uint32_t block) {
    u32 count = 0;
    const std::size_t first = sbvs_map_pieces(&title.map, block, &count) - title.map.pieces;
    title.blocks.push_back({htole32(title.pieces.size()), title.blocks[block].size});
    for (std::size_t piece = first; piece < first + count; ++piece) {
        title.pieces.push_back(title.pieces[piece]);
    }
    update_map(title);
}

}  // namespace

Library::Library(const Disks& disks, const sbvs_disk_model& model, Layout layout,
                 std::uint32_t run_on)
    : disks_(disks),
      models_(disks.count, model),
      layout_(layout),
      run_on_(run_on),
      next_sector_(disks.count) {}

bool Library::add(const Cut& cut, double depth) {
    least_sector_ = static_cast<u64>(depth * disks_.drive.sectors) / kPageSectors * kPageSectors;
    PlacedTitle& title = titles_.emplace_back();
    title.map.cycle_us = cut.cycle.count();
    for (const std::uint32_t bytes : cut.block_bytes) {
        place_block(title, bytes);
    }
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

void Library::place_piece(PlacedTitle& title, std::uint32_t disk, std::uint32_t bytes) {
    const std::uint64_t sector = std::max(next_sector_[disk], least_sector_);
    title.pieces.push_back({htole64(sector), htole32(bytes), htole16(disk)});
    next_sector_[disk] = sector + bytes / SBVS_SECTOR_SIZE;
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
