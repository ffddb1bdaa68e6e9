// SPDX-License-Identifier: GPL-2.0
#include "kernel/version.hpp"
#include "vsctl/command_line.hpp"
#include "vsctl/commands.hpp"
#include "vsctl/output.hpp"

int main(int argc, char** argv) {
    using namespace sbvs::vsctl;
    if (const auto mismatch = sbvs::kernel::version_mismatch()) {
        warn(*mismatch);
    }
    return run_command_line(all_commands(), argc, argv);
}
