// SPDX-License-Identifier: GPL-2.0
#include "ingest/blocks/pcr_window.hpp"

#include <algorithm>
#include <utility>

namespace sbvs::ingest {

namespace {

// A PCR is the time of a byte this far into its packet.
constexpr double kPcrPlace = 11.0 / kPacketSize;
// The transport buffer's 512 bytes, less a little for rounding.
constexpr double kTransportPackets = 490.0 / kPacketSize;

}  // namespace

void PcrWindow::restart(Ticks pcr) {
    const double packet_time = static_cast<double>(pcr - pcr_) / packets_;
    for (Run& run : runs_) {
        run.backlog -= packet_time * (packets_ - run.place);
        run.place = 0;
    }
    std::erase_if(runs_, [](const Run& run) { return run.backlog <= 0; });
    // Only each PID's largest backlog matters from here.
    std::ranges::sort(runs_, {}, [](const Run& run) { return std::pair(run.pid, -run.backlog); });
    runs_.erase(std::ranges::unique(runs_, {}, &Run::pid).begin(), runs_.end());
    pcr_ = pcr;
    packets_ = 1;
    range_ = {};
}

void PcrWindow::add_sound(std::uint16_t pid, const ArrivalLimits& limits) {
    range_ = narrowed(pid, limits);
    std::erase_if(runs_, [&](const Run& run) {
        return run.backlog <= range_.shortest * (packets_ - run.place);
    });
    runs_.push_back({pid, packets_++, 0});
    for (Run& run : runs_) {
        run.backlog += run.pid == pid ? limits.spacing : 0;
    }
}

bool PcrWindow::can_add_sound(std::uint16_t pid, const ArrivalLimits& limits,
                              Ticks deadline) const {
    const Range range = narrowed(pid, limits);
    return range.shortest <= range.longest && time_at(range.shortest, packets_ + 1) <= deadline;
}

PcrWindow::Range PcrWindow::narrowed(std::uint16_t pid, const ArrivalLimits& limits) const {
    const auto place = static_cast<double>(packets_);
    Range range{std::max(range_.shortest, (limits.earliest - pcr_) / (place - kPcrPlace)),
                std::min(range_.longest, (limits.latest - pcr_) / (place + 1))};
    for (const Run& run : runs_) {
        if (run.pid == pid && limits.spacing > 0) {
            const double excess = run.backlog + (1 - kTransportPackets) * limits.spacing;
            range.shortest = std::max(range.shortest, excess / (place + 1 - run.place));
        }
    }
    return range;
}

}  // namespace sbvs::ingest
