// SPDX-License-Identifier: GPL-2.0
// What Ctrl-C, SIGTERM and a hang-up do. Nothing on disk depends on these: they only see to it
// that the user learns the outcome.
#pragma once

#include "util/descriptor.hpp"

namespace sbvs::vsctl {

// They print the message, which must last, and end the program.
void on_interruption_say(const char* message);
// For a short step that is better finished.
void ignore_interruptions();

// They make a descriptor readable instead.
class Interruptions {
public:
    Interruptions();

    int fd() const { return descriptor_.get(); }
    // Ends the program by the signal that came, so that a shell's loop stops too.
    [[noreturn]] void obey() const;

private:
    Descriptor descriptor_;
};

}  // namespace sbvs::vsctl
