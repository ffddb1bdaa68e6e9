// SPDX-License-Identifier: GPL-2.0
// Hands a command over to vsctl-load.
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

// Becomes vsctl-load, with the same arguments. That is a program of its own because loading
// FFmpeg's libraries takes longer than all that other commands do.
[[noreturn]] void hand_over_to_loader(const Arguments& arguments);

}  // namespace sbvs::vsctl
