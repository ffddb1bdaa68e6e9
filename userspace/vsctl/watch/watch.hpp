// SPDX-License-Identifier: GPL-2.0
// `vsctl watch`.
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command watch_command();

}  // namespace sbvs::vsctl
