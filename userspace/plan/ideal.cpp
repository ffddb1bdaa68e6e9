// SPDX-License-Identifier: GPL-2.0
#include "plan/ideal.hpp"

#include <algorithm>

namespace sbvs::plan {

IdealSchedule::IdealSchedule(const Disks& disks, std::chrono::microseconds cycle)
    : nr_disks_(disks.count), cycle_ns_(std::chrono::nanoseconds(cycle).count()), machine_(disks) {}

bool IdealSchedule::offer(std::span<const Viewing> viewings) {
    const std::size_t before = viewings_.size();
    viewings_.insert(viewings_.end(), viewings.begin(), viewings.end());
    const std::uint32_t longest = std::ranges::max(viewings_, {}, &Viewing::nr_blocks).nr_blocks;
    Machine future = machine_;
    for (std::uint32_t ahead = 0; ahead < longest; ++ahead) {
        if (!serve(future, ahead)) {
            viewings_.resize(before);
            return false;
        }
    }
    return true;
}

void IdealSchedule::run_cycle() {
    serve(machine_, 0);
    now_ns_ += cycle_ns_;
    for (Viewing& viewing : viewings_) {
        ++viewing.first;
        --viewing.nr_blocks;
    }
    std::erase_if(viewings_, [](const Viewing& viewing) { return viewing.nr_blocks == 0; });
}

bool IdealSchedule::serve(Machine& machine, std::uint32_t ahead) const {
    const std::uint64_t end_ns = now_ns_ + (ahead + 1) * cycle_ns_;
    Sweeps sweeps(nr_disks_);
    for (const Viewing& viewing : viewings_) {
        if (ahead < viewing.nr_blocks) {
            add_reads(sweeps, viewing.title->map, viewing.first + ahead, end_ns);
        }
    }
    machine.serve(sweeps, end_ns - cycle_ns_);
    for (std::uint32_t disk = 0; disk < nr_disks_; ++disk) {
        if (machine.free_ns(disk) > end_ns) {
            return false;
        }
    }
    return true;
}

}  // namespace sbvs::plan
