// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/slow_lane.hpp"

#include <algorithm>

namespace sbvs::vsd {

using namespace std::chrono_literals;

namespace {

// The lane takes at most a quarter of the thread's time, and makes at most 50 jumps a second.
constexpr int kRestPerWork = 3;
constexpr Clock::duration kShortestRest = 20ms;
// A request may also be slow because the process did not run.
constexpr Clock::duration kLongestRest = 200ms;

}  // namespace

void SlowLane::join(std::function<void()> work) {
    waiting_.push_back(std::move(work));
    if (waiting_.size() == 1) {
        run_next_after_rest();
    }
}

void SlowLane::run_next_after_rest() {
    rest_.async_wait([this](std::error_code) {
        const auto began = Clock::now();
        // It stays queued while it runs, so that a join() from there only lengthens the queue.
        waiting_.front()();
        waiting_.pop_front();
        rest_.expires_after(
            std::clamp(kRestPerWork * (Clock::now() - began), kShortestRest, kLongestRest));
        if (!waiting_.empty()) {
            run_next_after_rest();
        }
    });
}

}  // namespace sbvs::vsd
