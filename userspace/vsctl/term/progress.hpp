// SPDX-License-Identifier: GPL-2.0
// Draws the progress of a long command.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>

#include "vsctl/term/status_line.hpp"

namespace sbvs::vsctl {

// A bar on standard error, if that is a terminal. It leaves nothing behind.
class Progress {
public:
    Progress();
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    ~Progress() { erase_status_line(); }

    bool is_shown() const { return on_terminal_; }
    // The total is 0 when it is unknown.
    void show(const std::string& stage, std::uint64_t done, std::uint64_t total);

private:
    using Clock = std::chrono::steady_clock;

    bool on_terminal_;
    std::string stage_;
    Clock::time_point stage_start_;
    Clock::time_point next_drawing_;
};

}  // namespace sbvs::vsctl
