// SPDX-License-Identifier: GPL-2.0
// `vsctl doctor`.
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command doctor_command();

}  // namespace sbvs::vsctl
