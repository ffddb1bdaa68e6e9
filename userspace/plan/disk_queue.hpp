// SPDX-License-Identifier: GPL-2.0
// A simulated disk with the module's two lanes, in which a read can overtake a sweep.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "plan/core.hpp"

namespace sbvs::plan {

// What a stream plays between two jumps.
struct Part {
    std::int64_t start_ns = 0;  // moves on if an awaited block comes late
    bool abandoned = false;
};

struct QueuedRead {
    sbvs_map_piece piece{};
    std::shared_ptr<Part> part;
    std::int64_t needed_ns = 0;  // from the part's start
    bool awaited = false;
    u32 cost_us = 0;  // filled in when it is queued
};

class DiskQueue {
public:
    struct Cycle {
        u32 predicted_us = 0;
        u32 measured_us = 0;
        std::uint32_t reads = 0;
        std::uint32_t late_reads = 0;
    };

    // The profile and the models must outlive it.
    DiskQueue(const sbvs_drive_profile& profile, const sbvs_disk_model* models, u32 number);

    void add_urgent(QueuedRead read);
    void add_to_next_sweep(QueuedRead read);
    void start_sweep();
    // Starts every read that the disk gets to by then.
    void run_until(std::int64_t now_ns);
    Cycle end_cycle();

    std::uint64_t backlog_us() const { return backlog_us_ + in_flight_us_; }
    bool is_sweeping() const { return !sweep_.empty(); }

private:
    void serve(const QueuedRead& read);

    sbvs_drive drive_{};
    const sbvs_disk_model* models_;
    const sbvs_disk_model& model_;
    std::deque<QueuedRead> urgent_;
    std::deque<QueuedRead> sweep_;
    std::vector<QueuedRead> next_sweep_;
    std::int64_t free_ns_ = 0;
    std::uint64_t backlog_us_ = 0;
    u32 in_flight_us_ = 0;
    Cycle cycle_;
};

}  // namespace sbvs::plan
