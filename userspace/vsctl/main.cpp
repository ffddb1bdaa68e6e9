// SPDX-License-Identifier: GPL-2.0
#include "vsctl/command_line.hpp"
#include "vsctl/commands.hpp"
#include "vsctl/plan.hpp"

int main(int argc, char** argv) {
    using namespace sbvs::vsctl;
    const std::vector<Command> commands{
        array_command(), title_command(), stream_command(), admission_command(), plan_command(),
        net_command(),   top_command(),   events_command(), watch_command(),
    };
    return run_command_line(commands, argc, argv);
}
