// SPDX-License-Identifier: GPL-2.0
// Defines the server's clock.
// Only the network code reads it. The rest is told the time, so tests need not wait.
#pragma once

#include <chrono>

namespace sbvs::vsd {

// Only the network code reads the clock. The rest is told the time, so tests need not wait.
using Clock = std::chrono::steady_clock;
using Time = Clock::time_point;

}  // namespace sbvs::vsd
