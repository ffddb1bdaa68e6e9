// SPDX-License-Identifier: GPL-2.0
#include "plan/books.hpp"

#include <algorithm>

namespace sbvs::plan {
namespace {

// RTP, UDP, IPv4 and Ethernet with its preamble and gap.
constexpr u32 kFraming = 12 + 8 + 20 + 38;
constexpr u32 kTicksPerSecond = 50;
constexpr std::uint64_t kPlenty = 1ULL << 60;

}  // namespace

Books::Books(const Library& library, std::chrono::microseconds cycle, const Admission& admission,
             std::uint32_t longest, std::optional<Supplies> supplies)
    : admission(admission),
      measured_(library.models()),
      models_(measured_),
      cycle_us_(cycle.count()),
      supplies_(supplies),
      corrections_(library.disks().count) {
    if (admission.strict) {
        std::ranges::transform(models_, models_.begin(), sbvs_strict_model);
    }
    ledger.models = models_.data();
    ledger.nr_disks = library.disks().count;
    ledger.reach = sbvs_reach_for(longest);
    ledger.horizon = sbvs_horizon_for(ledger.reach);
    ledger.look_ahead = admission.look_ahead;
    cells_.resize(std::size_t{ledger.horizon} * ledger.nr_disks);
    for (std::uint32_t disk = 0; disk < ledger.nr_disks; ++disk) {
        ledger.disks[disk].cells = &cells_[std::size_t{ledger.horizon} * disk];
        correct(disk, 0, 0);
    }
    amounts_.resize(std::size_t{ledger.horizon} * 2);
    memory_.cells = amounts_.data();
    link_.cells = &amounts_[ledger.horizon];
}

Books::Shelved& Books::shelve(const PlacedTitle& title) {
    const auto [place, is_new] = shelved_.try_emplace(&title);
    Shelved& shelved = place->second;
    if (!is_new) {
        return shelved;
    }
    sbvs_map& map = shelved.map;
    map = title.map;
    map.cycle_us = map.cycle_us > 0 ? map.cycle_us : cycle_us_;
    map.scale = SBVS_NORMAL_RATE;
    map.length_us = map.duration_us = std::uint64_t{map.nr_blocks} * map.cycle_us;
    map.disk_bytes = 0;
    for (std::uint32_t block = 0; block < map.nr_blocks; ++block) {
        const u64 due_us = htole64(std::uint64_t{block} * map.cycle_us);
        shelved.entries.push_back({due_us, due_us});
        map.disk_bytes += le32toh(map.blocks[block].size);
        map.peak_block = std::max(map.peak_block, le32toh(map.blocks[block].size));
    }
    map.entries = shelved.entries.data();
    map.nr_entries = shelved.entries.size();
    // A block has half a page of padding on average.
    const double stored = map.disk_bytes - map.nr_blocks * (SBVS_ALIGN / 2.0);
    map.payload_bytes =
        static_cast<u64>(wire_bytes(stored) * SBVS_MAX_DATAGRAM / (SBVS_MAX_DATAGRAM + kFraming));
    sbvs_needs_add(&shelved.needs, &map, models_.data());
    shelved.needs.batch = std::min(shelved.needs.batch, title.batch);
    return shelved;
}

sbvs_demand Books::demand_of(const PlacedTitle& title, bool loop) {
    const Shelved& shelved = shelve(title);
    const bool batches = admission.policy == SBVS_POLICY_TRACE;
    const sbvs_wish wish{.map = &shelved.map,
                         .needs = &shelved.needs,
                         .speed = SBVS_NORMAL_RATE,
                         .batch = batches ? sbvs_ledger_batch(&ledger, shelved.needs.batch) : 1,
                         .loop = loop,
                         .framing = kFraming,
                         .ticks_per_s = kTicksPerSecond,
                         .tallies = {supplies_ ? &memory_ : nullptr, supplies_ ? &link_ : nullptr}};
    return sbvs_demand_of(&ledger, &wish);
}

void Books::charge(const sbvs_demand& demand, std::int32_t count) {
    sbvs_demand_charge(&demand, &ledger, count);
    if (!supplies_) {
        return;
    }
    const std::uint64_t link_kbps = supplies_->link_bits_per_second.value_or(kPlenty) / 1000;
    link_.max_burst = sbvs_max_burst_of(link_kbps);
    sbvs_tally_set_limits(&link_, link_kbps * SBVS_DEFAULT_LINK_PERCENT / 100);
    sbvs_tally_set_limits(&memory_, supplies_->memory_bytes.value_or(kPlenty) >> SBVS_PAGE_SHIFT);
}

void Books::advance() {
    sbvs_tally_advance(&memory_, &ledger, 1);
    sbvs_tally_advance(&link_, &ledger, 1);
    sbvs_ledger_advance(&ledger, 1);
}

void Books::correct(std::uint32_t disk, u32 predicted_us, u32 measured_us) {
    sbvs_correction_update(&corrections_[disk], &measured_[disk], predicted_us, measured_us,
                           cycle_us_);
    const u32 budget_us =
        sbvs_budget_us(&corrections_[disk], &measured_[disk], cycle_us_, admission.keep_percent);
    if (sbvs_budget_has_changed(ledger.disks[disk].budget_us, budget_us)) {
        sbvs_ledger_set_budget(&ledger, disk, budget_us);
    }
}

std::int64_t Books::slack_needed_us(std::uint32_t disk, std::uint64_t busy_us,
                                    bool in_sweep) const {
    return sbvs_slack_needed_us(&corrections_[disk], &measured_[disk],
                                sbvs_kept_us(&measured_[disk], cycle_us_, admission.keep_percent),
                                busy_us, in_sweep);
}

std::uint64_t Books::needed(sbvs_tally& tally) {
    sbvs_tally_find_peak(&tally, &ledger);
    return sbvs_tally_needed(&tally, 0);
}

std::uint64_t Books::memory_bytes() {
    return needed(memory_) << SBVS_PAGE_SHIFT;
}

double Books::link_bits_per_second() {
    return needed(link_) * 1e3;
}

}  // namespace sbvs::plan
