// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/commands.hpp"

#include "vsctl/cli/completion.hpp"
#include "vsctl/commands/boot.hpp"
#include "vsctl/plan/plan.hpp"

namespace sbvs::vsctl {

std::vector<Command> all_commands() {
    return {array_command(), title_command(), stream_command(),  admission_command(),
            plan_command(),  net_command(),   top_command(),     events_command(),
            watch_command(), boot_command(),  complete_command()};
}

}  // namespace sbvs::vsctl
