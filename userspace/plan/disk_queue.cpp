// SPDX-License-Identifier: GPL-2.0
#include "plan/disk_queue.hpp"

#include <algorithm>
#include <utility>

namespace sbvs::plan {

DiskQueue::DiskQueue(const sbvs_drive_profile& profile, const sbvs_disk_model* models, u32 number)
    : models_(models), model_(models[number]) {
    sbvs_drive_init(&drive_, &profile, profile.sectors, number);
}

void DiskQueue::add_urgent(QueuedRead read) {
    read.cost_us = sbvs_piece_cost(models_, &read.piece) + sbvs_detour_us(&model_);
    backlog_us_ += read.cost_us;
    urgent_.push_back(std::move(read));
}

void DiskQueue::add_to_next_sweep(QueuedRead read) {
    const bool joined =
        !next_sweep_.empty() && sbvs_piece_follows(&next_sweep_.back().piece, &read.piece);
    read.cost_us = sbvs_read_cost(models_, &read.piece, joined);
    backlog_us_ += read.cost_us;
    next_sweep_.push_back(std::move(read));
}

void DiskQueue::start_sweep() {
    std::ranges::stable_sort(next_sweep_, {},
                             [](const QueuedRead& read) { return le64toh(read.piece.sector); });
    std::ranges::move(next_sweep_, std::back_inserter(sweep_));
    next_sweep_.clear();
}

void DiskQueue::serve(const QueuedRead& read) {
    backlog_us_ -= read.cost_us;
    if (read.part->abandoned) {
        return;
    }
    const auto done_ns =
        static_cast<std::int64_t>(sbvs_drive_serve(&drive_, free_ns_, le64toh(read.piece.sector),
                                                   le32toh(read.piece.length) / SBVS_SECTOR_SIZE));
    cycle_.measured_us += (done_ns - free_ns_) / 1000;
    cycle_.predicted_us += read.cost_us;
    in_flight_us_ = read.cost_us;
    free_ns_ = done_ns;

    ++cycle_.reads;
    if (read.awaited) {
        read.part->start_ns = std::max(read.part->start_ns, done_ns);
    } else if (done_ns > read.part->start_ns + read.needed_ns) {
        ++cycle_.late_reads;
    }
}

void DiskQueue::run_until(std::int64_t now_ns) {
    while (free_ns_ <= now_ns && !(urgent_.empty() && sweep_.empty())) {
        std::deque<QueuedRead>& lane = urgent_.empty() ? sweep_ : urgent_;
        serve(lane.front());
        lane.pop_front();
    }
    if (free_ns_ <= now_ns) {
        free_ns_ = now_ns;
        in_flight_us_ = 0;
    }
}

DiskQueue::Cycle DiskQueue::end_cycle() {
    return std::exchange(cycle_, {});
}

}  // namespace sbvs::plan
