// SPDX-License-Identifier: GPL-2.0
// Keys from standard input and a status line on standard error, where those are terminals.
#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "util/descriptor.hpp"

namespace sbvs::vsctl {

// The terminal's settings are put back on destruction, on Ctrl-Z, and by any signal that would end
// the program and is not blocked. There can be one at a time.
class Terminal {
public:
    Terminal();
    Terminal(const Terminal&) = delete;
    Terminal& operator=(const Terminal&) = delete;
    ~Terminal();

    // Takes the terminal once the job is in the foreground, and keeps the status line fresh.
    void refresh(const std::function<std::string()>& status);

    // Negative while there are no keys to read.
    int keys_fd() const;
    std::string read_keys();

    // Readable after Ctrl-Z. suspend() then stops the program until it is continued.
    int suspension_fd() const { return suspensions_.get(); }
    void suspend();

private:
    Descriptor suspensions_;
    bool has_keys_;
    std::chrono::steady_clock::time_point next_drawing_;
};

}  // namespace sbvs::vsctl
