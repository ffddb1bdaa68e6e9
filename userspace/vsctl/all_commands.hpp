// SPDX-License-Identifier: GPL-2.0
// The tree of all vsctl's commands. The help, the man page and completion come from it.
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

std::vector<Command> all_commands();

}  // namespace sbvs::vsctl
