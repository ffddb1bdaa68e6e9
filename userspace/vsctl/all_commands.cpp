// SPDX-License-Identifier: GPL-2.0
#include "vsctl/all_commands.hpp"

#include "vsctl/cli/completion.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/doctor/doctor.hpp"
#include "vsctl/plan/plan.hpp"
#include "vsctl/top/top.hpp"
#include "vsctl/watch/watch.hpp"

namespace sbvs::vsctl {

std::vector<Command> all_commands() {
    return {array_command(),  title_command(),
            backup_command(), restore_command(),
            stream_command(), admission_command(),
            plan_command(),   net_command(),
            doctor_command(), top_command(),
            events_command(), watch_command(),
            boot_command(),   complete_command(all_commands)};
}

}  // namespace sbvs::vsctl
