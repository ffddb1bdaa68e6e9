// SPDX-License-Identifier: GPL-2.0
// What the module keeps for a running array: its ledger, its tallies and its corrections.
#pragma once

#include <map>
#include <optional>

#include "plan/library.hpp"

namespace sbvs::plan {

// As `vsctl admission set` has them.
struct Admission {
    sbvs_policy policy = SBVS_POLICY_TRACE;
    std::uint32_t parameter = 0;
    std::uint32_t look_ahead = SBVS_DEFAULT_LOOK_AHEAD;
    std::uint32_t keep_percent = SBVS_DEFAULT_KEEP_PERCENT;
    bool delayed = false;
    bool strict = false;
};

// What streams may have besides the disks. Each is unlimited if it is not given.
struct Supplies {
    std::optional<std::uint64_t> memory_bytes;
    std::optional<std::uint64_t> link_bits_per_second;
};

class Books {
public:
    // No stream may have more than `longest` blocks ahead of it. Without `supplies`, memory and
    // the link are not booked at all. The library must outlive it.
    Books(const Library& library, std::chrono::microseconds cycle, const Admission& admission,
          std::uint32_t longest, std::optional<Supplies> supplies);
    Books(const Books&) = delete;
    Books& operator=(const Books&) = delete;

    // The title's map, with all that the module's parser would fill in. Each block is an entry.
    const sbvs_map& map_of(const PlacedTitle& title) { return shelve(title).map; }
    sbvs_demand demand_of(const PlacedTitle& title, bool loop);
    void charge(const sbvs_demand& demand, std::int32_t count);

    void advance();
    // Takes in how long a disk took in one cycle over reads that should have cost `predicted_us`.
    void correct(std::uint32_t disk, u32 predicted_us, u32 measured_us);
    std::int64_t slack_needed_us(std::uint32_t disk, std::uint64_t busy_us, bool in_sweep) const;

    // What the module would set aside now.
    std::uint64_t memory_bytes();
    double link_bits_per_second();
    bool is_memory(const sbvs_tally* tally) const { return tally == &memory_; }

    Admission admission;
    sbvs_ledger ledger{};

private:
    struct Shelved {
        sbvs_map map{};
        std::vector<sbvs_map_entry> entries;
        sbvs_needs needs{};
    };

    Shelved& shelve(const PlacedTitle& title);
    std::uint64_t needed(sbvs_tally& tally);

    const std::vector<sbvs_disk_model>& measured_;
    std::vector<sbvs_disk_model> models_;
    u32 cycle_us_;
    std::optional<Supplies> supplies_;
    std::vector<sbvs_cell> cells_;
    std::vector<u32> amounts_;
    sbvs_tally memory_{};
    sbvs_tally link_{};
    std::vector<sbvs_correction> corrections_;
    std::map<const PlacedTitle*, Shelved> shelved_;
};

}  // namespace sbvs::plan
