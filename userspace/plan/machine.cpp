// SPDX-License-Identifier: GPL-2.0
#include "plan/machine.hpp"

#include <algorithm>
#include <span>

namespace sbvs::plan {
namespace {

// A disk's progress through its sweep.
struct Queue {
    std::uint32_t disk = 0;
    std::span<Read> left;
    // The request in hand, which takes in the reads that follow on without a gap.
    std::size_t nr_reads = 0;
    std::uint32_t nr_sectors = 0;
    std::uint64_t ready_ns = 0;

    void start_request(sbvs_drive& drive, const sbvs_bus& bus, std::uint64_t now_ns) {
        constexpr std::uint32_t kMostSectors = SBVS_MAX_BLOCK_SIZE / SBVS_SECTOR_SIZE;
        nr_reads = 0;
        nr_sectors = 0;
        while (nr_reads < left.size() && nr_sectors < kMostSectors &&
               left[nr_reads].sector == left[0].sector + nr_sectors) {
            nr_sectors += left[nr_reads++].nr_sectors;
        }
        ready_ns = sbvs_drive_access(&drive, &bus, now_ns, left[0].sector, nr_sectors);
    }
};

// Sorting block by block would shuffle two viewers' copies of one run into a turn for each block.
std::vector<Read> sort_by_runs(std::span<const Read> reads) {
    const auto has_gap = [](const Read& read, const Read& next) {
        return read.sector + read.nr_sectors != next.sector;
    };
    std::vector<std::span<const Read>> runs;
    while (!reads.empty()) {
        const auto last = std::ranges::adjacent_find(reads, has_gap);
        runs.emplace_back(reads.begin(), last == reads.end() ? last : last + 1);
        reads = reads.subspan(runs.back().size());
    }
    std::ranges::stable_sort(runs, {}, [](const auto& run) { return run.front().sector; });

    std::vector<Read> sorted;
    for (const auto& run : runs) {
        sorted.insert(sorted.end(), run.begin(), run.end());
    }
    return sorted;
}

void add_read(Sweeps& sweeps, const sbvs_map_piece& piece, std::uint64_t deadline_ns) {
    sweeps[le16toh(piece.disk)].push_back(
        {le64toh(piece.sector), le32toh(piece.length) / SBVS_SECTOR_SIZE, deadline_ns});
}

}  // namespace

Machine::Machine(const Disks& disks)
    : per_bus_(disks.per_bus),
      drives_(disks.count),
      buses_((disks.count + disks.per_bus - 1) / disks.per_bus),
      free_ns_(disks.count) {
    for (std::uint32_t disk = 0; disk < disks.count; ++disk) {
        sbvs_drive_init(&drives_[disk], &disks.drive, disks.drive.sectors, disk);
    }
}

void Machine::serve(Sweeps& sweeps, std::uint64_t start_ns) {
    for (std::size_t disk = 0; disk < drives_.size(); ++disk) {
        sweeps[disk] = sort_by_runs(sweeps[disk]);
        free_ns_[disk] = std::max(free_ns_[disk], start_ns);
    }
    for (std::uint32_t bus = 0; bus < buses_.size(); ++bus) {
        serve_bus(sweeps, bus);
    }
}

void Machine::serve_bus(Sweeps& sweeps, std::uint32_t bus) {
    std::vector<Queue> queues;
    for (std::uint32_t disk = bus * per_bus_; disk < drives_.size() && disk / per_bus_ == bus;
         ++disk) {
        if (!sweeps[disk].empty()) {
            queues.push_back({.disk = disk, .left = sweeps[disk]});
            queues.back().start_request(drives_[disk], buses_[bus], free_ns_[disk]);
        }
    }
    while (!queues.empty()) {
        const auto queue = std::ranges::min_element(queues, {}, &Queue::ready_ns);
        sbvs_drive& drive = drives_[queue->disk];
        const std::uint64_t done_ns =
            sbvs_bus_transfer(&buses_[bus], drive.profile, queue->ready_ns, queue->nr_sectors);
        free_ns_[queue->disk] = done_ns;
        for (Read& read : queue->left.first(queue->nr_reads)) {
            read.done_ns = done_ns;
        }
        queue->left = queue->left.subspan(queue->nr_reads);
        if (queue->left.empty()) {
            queues.erase(queue);
        } else {
            queue->start_request(drive, buses_[bus], done_ns);
        }
    }
}

void add_reads(Sweeps& sweeps, const sbvs_map& map, std::uint32_t block,
               std::uint64_t deadline_ns) {
    u32 count = 0;
    const sbvs_map_piece* first = sbvs_map_pieces(&map, block, &count);
    for (const sbvs_map_piece& piece : std::span(first, count)) {
        add_read(sweeps, piece, deadline_ns);
    }
}

void add_balanced_reads(Sweeps& sweeps, const sbvs_map& map, std::uint32_t block,
                        std::uint64_t deadline_ns) {
    u32 count = 0;
    const sbvs_map_piece* first = sbvs_map_pieces(&map, block, &count);
    for (const sbvs_map_piece& piece : std::span(first, count)) {
        const sbvs_map_guard* guard = map.nr_guards > 0 ? sbvs_guard_of(&map, &piece) : nullptr;
        const sbvs_map_piece& other =
            guard != nullptr && sbvs_group_size(&map, guard) == 1 ? guard->place : piece;
        const sbvs_copy own{sweeps[le16toh(piece.disk)].size()};
        const sbvs_copy replica{sweeps[le16toh(other.disk)].size()};
        add_read(sweeps, sbvs_prefer_replica(&own, &replica) ? other : piece, deadline_ns);
    }
}

void add_guard_reads(Sweeps& sweeps, const sbvs_map& map, std::uint32_t block,
                     std::uint64_t deadline_ns) {
    u32 count = 0;
    const sbvs_map_guard* first = sbvs_block_guards(&map, block, &count);
    for (const sbvs_map_guard& guard : std::span(first, count)) {
        add_read(sweeps, guard.place, deadline_ns);
    }
}

}  // namespace sbvs::plan
