// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/array.hpp"

#include "util/text.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

constexpr std::string_view kForceAdvice = "use --force to stop it all the same";

void stop(const Arguments& arguments) {
    arguments.exclude("--all", "--array");
    if (arguments.has("--all")) {
        stop_all_arrays(arguments.has("--force"));
        return;
    }
    kernel::Control control;
    stop_array(control, chosen_array(control, arguments), arguments.has("--force"), kForceAdvice);
}

Command array_stop_command() {
    return {.name = "stop",
            .help = "Stop an array and release its disks; its titles stay on them",
            .options = {array_option(),
                        {"--all", "", "Stop every array"},
                        {"--force", "", "End its streams, and any load in progress"}},
            .run = stop};
}

}  // namespace

void stop_array(kernel::Control& control, const kernel::Array& array, bool force,
                std::string_view advice) {
    try {
        control.stop_array(array.uuid, force);
    } catch (const SystemError& error) {
        const std::string message =
            fmt::format("cannot stop array {}: {}", quote(array.name), error.what());
        throw SystemError(error.code(),
                          error.code() == EBUSY ? fmt::format("{}; {}", message, advice) : message);
    }
}

void stop_all_arrays(bool force) {
    std::optional<kernel::Control> control;
    try {
        control.emplace();
    } catch (const SystemError& error) {
        if (error.code() == ENODEV) {
            return;  // without the module, none runs
        }
        throw;
    }
    std::size_t failures = 0;
    for (const kernel::Array& array : control->arrays()) {
        try {
            stop_array(*control, array, force, kForceAdvice);
        } catch (const SystemError& error) {
            warn(error.what());
            ++failures;
        }
    }
    if (failures > 0) {
        throw BadInput("{} did not stop", count_of(failures, "array"));
    }
}

Command array_command() {
    return {.name = "array",
            .help = "Make, start and inspect the sets of disks that hold titles",
            .subcommands = {array_create_command(), array_start_command(), array_stop_command(),
                            array_status_command(), array_calibrate_command(), array_add_command(),
                            array_reorganize_command(), array_replace_command(),
                            array_check_command()}};
}

}  // namespace sbvs::vsctl
