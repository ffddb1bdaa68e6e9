// SPDX-License-Identifier: GPL-2.0
// Admits streams with perfect knowledge of the disks, as a yardstick for the policies.
#pragma once

#include "plan/simulator.hpp"

namespace sbvs::plan {

// Chang and Zakhor's ideal deterministic admission: it works out every future seek and turn of
// the platters, and admits what leaves no cycle overrun. It has no look-ahead and keeps no share
// back. No server knows its disks that well, so it is a yardstick and not a policy.
class IdealSchedule {
public:
    // The disks must outlive it.
    IdealSchedule(const Disks& disks, std::chrono::microseconds cycle);

    // Admits all of them, to start in the next cycle, or none.
    bool offer(std::span<const Viewing> viewings);
    void run_cycle();
    std::size_t nr_streams() const { return viewings_.size(); }

private:
    bool serve(Machine& machine, std::uint32_t ahead) const;

    std::uint32_t nr_disks_;
    std::uint64_t cycle_ns_;
    std::uint64_t now_ns_ = 0;
    Machine machine_;
    std::vector<Viewing> viewings_;  // what is left of each
};

}  // namespace sbvs::plan
