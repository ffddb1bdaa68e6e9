// SPDX-License-Identifier: GPL-2.0
// `vsctl top`.
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command top_command();

}  // namespace sbvs::vsctl
