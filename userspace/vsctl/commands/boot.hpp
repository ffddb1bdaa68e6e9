// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <chrono>

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command boot_command();
Command boot_arrays_command();
Command boot_channels_command();

// Calls `attempt` until it returns true, or for the last time once `patience` has run out.
void keep_trying(std::chrono::seconds patience, const std::function<bool(bool last)>& attempt);

}  // namespace sbvs::vsctl
