// SPDX-License-Identifier: GPL-2.0
// Counts connections, sessions and refusals for the metrics.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "rtsp/status.hpp"

namespace sbvs::vsd {

// What the RTSP thread counts, and the metrics' thread reads.
struct Activity {
    using Count = std::atomic<std::uint64_t>;
    static constexpr int kFirstRefusal = 400;

    Count connections;
    Count sessions;
    Count sessions_opened;
    Count sessions_reclaimed;
    std::array<Count, 200> refusals;  // by status, from kFirstRefusal

    void count_reply(rtsp::Status status) {
        if (const int code = static_cast<int>(status); code >= kFirstRefusal) {
            ++refusals.at(code - kFirstRefusal);
        }
    }
};

}  // namespace sbvs::vsd
