// SPDX-License-Identifier: GPL-2.0
#include "kernel/version.hpp"
#include "vsctl/all_commands.hpp"
#include "vsctl/cli/command_line.hpp"
#include "vsctl/term/output.hpp"

int main(int argc, char** argv) {
    using namespace sbvs::vsctl;
    if (const auto mismatch = sbvs::kernel::version_mismatch()) {
        warn(*mismatch);
    }
    return run_command_line(all_commands(), argc, argv);
}
