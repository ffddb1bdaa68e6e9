// SPDX-License-Identifier: GPL-2.0
// The commands of this folder. Each turns its options into a request, calls an operation and
// prints the result.
#pragma once

#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

Command array_command();
Command array_status_command();
Command array_replace_command();
Command array_spare_command();
Command array_check_command();
Command array_monitor_command();
Command title_command();
Command backup_command();
Command restore_command();
Command stream_command();
Command admission_command();
Command net_command();
Command net_links_command();
Command net_set_command();
Command net_status_command();
Command events_command();
Command boot_command();

}  // namespace sbvs::vsctl
