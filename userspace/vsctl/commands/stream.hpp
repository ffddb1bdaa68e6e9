// SPDX-License-Identifier: GPL-2.0
// The parts of `vsctl stream`.
#pragma once

#include "kernel/types.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command stream_start_command();
// Those that change a stream, as a video recorder's keys do.
std::vector<Command> stream_control_commands();

// "90" is a position, "+10" and "-10" are skips.
kernel::StreamChange parse_seek(std::string_view text);
kernel::StreamChange parse_speed(std::string_view text, bool deliver);

}  // namespace sbvs::vsctl
