// SPDX-License-Identifier: GPL-2.0
// Simulates the planned server's disks and their buses.
#pragma once

#include <cstdint>
#include <vector>

#include "plan/core.hpp"

namespace sbvs::plan {

struct Disks {
    sbvs_drive_profile drive{};
    std::uint32_t count = 1;
    std::uint32_t per_bus = 1;
};

struct Read {
    std::uint64_t sector = 0;
    std::uint32_t nr_sectors = 0;
    std::uint64_t deadline_ns = 0;
    std::uint64_t done_ns = 0;  // filled in when it is served
};

// Each disk's reads in one cycle.
using Sweeps = std::vector<std::vector<Read>>;

// Drives and their buses, in motion. A copy can try a future out. The disks must outlive it.
class Machine {
public:
    explicit Machine(const Disks& disks);

    // Sorts each disk's reads and serves them, from `start_ns` or when the disk is next free.
    void serve(Sweeps& sweeps, std::uint64_t start_ns);
    std::uint64_t free_ns(std::uint32_t disk) const { return free_ns_[disk]; }

private:
    void serve_bus(Sweeps& sweeps, std::uint32_t bus);

    std::uint32_t per_bus_;
    std::vector<sbvs_drive> drives_;
    std::vector<sbvs_bus> buses_;
    std::vector<std::uint64_t> free_ns_;
};

void add_reads(Sweeps& sweeps, const sbvs_map& map, std::uint32_t block, std::uint64_t deadline_ns);
// The same, but a piece that has a replica is read from the disk that has fewer reads.
void add_balanced_reads(Sweeps& sweeps, const sbvs_map& map, std::uint32_t block,
                        std::uint64_t deadline_ns);
// The same for its guards, which a failed disk may call for.
void add_guard_reads(Sweeps& sweeps, const sbvs_map& map, std::uint32_t block,
                     std::uint64_t deadline_ns);

}  // namespace sbvs::plan
