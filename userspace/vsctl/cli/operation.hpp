// SPDX-License-Identifier: GPL-2.0
// Connects operations to this machine, the terminal and the signals.
#pragma once

#include "ops/context.hpp"

namespace sbvs::vsctl {

// Progress, notes and warnings go to standard error. A signal ends the program at once.
const ops::Context& context();

// The same, but Ctrl-C, SIGTERM and a hang-up request a stop. If that cancels `command`, the
// program prints `last_words`, unless they are empty, and ends by the signal.
void run_cancellable(std::string_view last_words,
                     const std::function<void(const ops::Context&)>& command);

}  // namespace sbvs::vsctl
