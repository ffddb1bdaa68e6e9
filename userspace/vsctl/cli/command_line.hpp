// SPDX-License-Identifier: GPL-2.0
// Parses a command line with CLI11, and turns errors into exit statuses.
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

// Runs the command that the arguments choose, reports its failure, and returns the exit status.
int run_command_line(const std::vector<Command>& commands, int argc, char** argv);

}  // namespace sbvs::vsctl
