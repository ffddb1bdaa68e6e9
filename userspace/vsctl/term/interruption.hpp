// SPDX-License-Identifier: GPL-2.0
// Catches Ctrl-C, SIGTERM and a hang-up. Nothing on disk depends on this: it only sees to it that
// the user learns the outcome.
#pragma once

#include <string_view>

#include "util/descriptor.hpp"

namespace sbvs::vsctl {

// From now on those signals only make a descriptor readable, also in threads that start later.
class Interruptions {
public:
    Interruptions();

    int fd() const { return descriptor_.get(); }
    bool pending() const;
    // Ends the program by the signal that came, so that a shell's loop stops too. It takes no
    // lock, so any thread may call it while another is stuck.
    [[noreturn]] void obey(std::string_view last_words = {}) const;

private:
    Descriptor descriptor_;
};

}  // namespace sbvs::vsctl
