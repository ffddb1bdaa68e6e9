// SPDX-License-Identifier: GPL-2.0
// Measures how much a viewer must buffer between arrival and decoding.
#pragma once

#include <algorithm>
#include <utility>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

class BufferMeter {
public:
    // Arrivals come in order.
    void add(Ticks arrival, Ticks decoded, std::size_t bytes) {
        for (; (now_ + 1) * kStep <= arrival; now_++) {
            held_ -= std::exchange(leaving_at(now_), 0);
        }
        leaving_at(std::clamp(decoded / kStep, now_, now_ + kSteps - 1)) += bytes;
        held_ += bytes;
        peak_ = std::max(peak_, held_);
    }

    std::uint32_t peak() const { return std::min<std::uint64_t>(peak_, UINT32_MAX); }

private:
    static constexpr Ticks kStep = 10 * kMillisecond;
    static constexpr Ticks kSteps = 1024;  // H.264 and HEVC may wait ten seconds in a buffer

    std::uint64_t& leaving_at(std::uint64_t step) { return leaving_[step % kSteps]; }

    std::array<std::uint64_t, kSteps> leaving_{};
    Ticks now_ = 0;
    std::uint64_t held_ = 0;
    std::uint64_t peak_ = 0;
};

}  // namespace sbvs::ingest
