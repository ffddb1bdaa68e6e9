// SPDX-License-Identifier: GPL-2.0
// Defines the client's clock, and converts its times.
#pragma once

#include <algorithm>
#include <chrono>

namespace sbvs::client {

using Clock = std::chrono::steady_clock;
using Time = Clock::time_point;
using Seconds = std::chrono::duration<double>;

// Anything over a year is as good as for ever, and could overflow the clock.
inline Clock::duration to_duration(double seconds) {
    return std::chrono::duration_cast<Clock::duration>(
        std::min<Seconds>(Seconds(seconds), std::chrono::years(1)));
}

// For poll(), which is called again if the time has not come.
inline int milliseconds_until(Time time) {
    const auto now = Clock::now();
    const auto left = std::clamp(time, now, now + std::chrono::hours(1)) - now;
    return static_cast<int>(std::chrono::ceil<std::chrono::milliseconds>(left).count());
}

}  // namespace sbvs::client
