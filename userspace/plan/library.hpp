// SPDX-License-Identifier: GPL-2.0
// Titles laid out on disks, as the extent maps that the module's code takes.
#pragma once

#include <array>
#include <deque>

#include "catalog/write/free_space.hpp"
#include "plan/machine.hpp"
#include "plan/title.hpp"

namespace sbvs::plan {

using catalog::Layout;
using catalog::Redundancy;

struct PlacedTitle {
    std::vector<sbvs_map_block> blocks;
    std::vector<sbvs_map_piece> pieces;
    std::vector<sbvs_map_guard> guards;
    sbvs_map map{};               // runs on from the title's end into its beginning
    std::uint32_t nr_blocks = 0;  // of the title itself
    std::array<u32, SBVS_MAX_DISKS> mean_us{};
    std::array<u32, SBVS_MAX_DISKS> batched_us{};
    std::uint32_t batch = 1;
    sbvs_profile profile{};
    std::uint64_t disk_bytes = 0;
    std::uint64_t guard_bytes = 0;
    std::uint64_t peak_pair_bytes = 0;  // of two neighbouring blocks
};

class Library {
public:
    // Each map runs on for `run_on` blocks, so that a stream may play that long from any place.
    Library(const Disks& disks, const sbvs_disk_model& model, Layout layout, std::uint32_t run_on,
            Redundancy redundancy = {});
    // A copy's maps would point into the original.
    // NOLINTNEXTLINE(performance-noexcept-move-constructor): moving a deque allocates
    Library(Library&&) = default;

    // As `title add` would place it, but no nearer to the disks' start than `depth`, from 0 to 1.
    // False if it does not fit, which leaves the library of no further use.
    bool add(const Cut& cut, double depth = 0);

    const std::deque<PlacedTitle>& titles() const { return titles_; }
    const Disks& disks() const { return disks_; }
    const std::vector<sbvs_disk_model>& models() const { return models_; }

private:
    bool place(PlacedTitle& title, const Cut& cut);
    void sum_up(PlacedTitle& title) const;

    Disks disks_;
    std::vector<sbvs_disk_model> models_;
    Layout layout_;
    std::uint32_t run_on_;
    Redundancy redundancy_;
    catalog::FreeSpace space_;
    std::deque<PlacedTitle> titles_;
};

}  // namespace sbvs::plan
