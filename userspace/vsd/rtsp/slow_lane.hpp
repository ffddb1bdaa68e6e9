// SPDX-License-Identifier: GPL-2.0
// Keeps viewers that jump as fast as they can from holding up the others.
#pragma once

#include <asio/io_context.hpp>
#include <asio/steady_timer.hpp>
#include <deque>
#include <functional>

#include "vsd/clock.hpp"

namespace sbvs::vsd {

// Runs requests in their order, and rests after each. Every other request is answered as it comes,
// so it waits for at most one of these. The rests also leave the module and the disks to others.
class SlowLane {
public:
    explicit SlowLane(asio::io_context& io) : rest_(io) {}

    // `work` never runs from within this call.
    void join(std::function<void()> work);

private:
    void run_next_after_rest();

    asio::steady_timer rest_;
    std::deque<std::function<void()>> waiting_;
};

}  // namespace sbvs::vsd
