// SPDX-License-Identifier: GPL-2.0
#include "plan/library.hpp"

#include <algorithm>

#include "catalog/index/track_map.hpp"
#include "catalog/write/placement.hpp"

namespace sbvs::plan {
namespace {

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
      space_(disks.count, disks.drive.sectors * SBVS_SECTOR_SIZE) {}

bool Library::add(const Cut& cut, double depth) {
    const auto sector = static_cast<u64>(depth * disks_.drive.sectors);
    for (std::size_t disk = 0; disk < space_.nr_disks(); ++disk) {
        space_.exclude({{static_cast<std::uint16_t>(disk), 0,
                         catalog::align_down(sector * SBVS_SECTOR_SIZE)}});
    }
    PlacedTitle& title = titles_.emplace_back();
    if (!place(title, cut)) {
        titles_.pop_back();
        return false;
    }
    title.map.cycle_us = cut.cycle.count();
    update_map(title);
    title.map.chain = sbvs_find_chain(&title.map, disks_.count);
    sum_up(title);
    for (std::uint32_t i = 0; i < run_on_; ++i) {
        repeat_block(title, i % title.nr_blocks);
    }
    return true;
}

bool Library::place(PlacedTitle& title, const Cut& cut) {
    catalog::Placement placement(space_, layout_, (titles_.size() - 1) % disks_.count, redundancy_);
    if (cut.unit != 0) {
        placement.set_unit(0, cut.unit);
    }
    for (const std::uint32_t bytes : cut.block_bytes) {
        const auto pieces = placement.next_block(0, bytes);
        if (!pieces) {
            return false;
        }
        title.blocks.push_back({htole32(title.pieces.size()), htole32(bytes)});
        std::ranges::transform(*pieces, std::back_inserter(title.pieces), catalog::to_piece);
        title.disk_bytes += bytes;
    }
    if (!placement.close_groups()) {
        return false;
    }
    title.guards = catalog::to_guards(placement.guards(0), title.pieces);
    for (const catalog::Guard& guard : placement.guards(0)) {
        title.guard_bytes += guard.place.size;
        title.map.cross_block_groups |= guard.count > 1 && layout_.run != Layout::kWide;
    }
    title.map.double_parity = redundancy_ == Redundancy::kParity2;
    space_ = placement.space_left();
    return true;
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
