// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

std::vector<Command> all_commands();

Command array_command();
Command title_command();
Command stream_command();
Command admission_command();
Command net_command();
Command top_command();
Command events_command();
Command watch_command();

}  // namespace sbvs::vsctl
