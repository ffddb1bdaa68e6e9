// SPDX-License-Identifier: GPL-2.0
// `vsctl array`, except for its status and its repairs.
#include "ops/array.hpp"

#include <algorithm>

#include "ops/json.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/admission_options.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/describe.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::string parse_name(const std::string& text) {
    catalog::check_array_name(text);
    return text;
}

Option default_redundancy_option() {
    return {"--redundancy", "KIND",
            "What new titles get unless they choose: none (at first), mirror, parity, parity2"};
}

void array_create(const Arguments& arguments) {
    ops::CreateArray request{.disks = arguments.all("DEV"),
                             .name = arguments.parse("--name", parse_name),
                             .force = arguments.has("--force")};
    request.redundancy =
        arguments.parse("--redundancy", catalog::parse_redundancy).value_or(request.redundancy);
    request.cycle = arguments.parse("--cycle", parse_io_cycle).value_or(request.cycle);
    run_cancellable("", [&](const ops::Context& context) {
        const ops::StartedArray array = ops::create_array(context, request);
        say(fmt::format("Created array {}: {}", quote(array.name), describe_size(array)));
        say(request.redundancy == catalog::Redundancy::kNone
                ? "New titles get redundancy none, so one failed disk damages them; 'vsctl array "
                  "set' changes that"
                : "New titles get redundancy " + catalog::format_redundancy(request.redundancy));
    });
}

Command array_create_command() {
    return {
        .name = "create",
        .help = "Make an array of whole disks or partitions, and start it",
        .options = {{"DEV", "", "Block devices, of any sizes", Count::kOneOrMore},
                    {"--name", "NAME", "Default: array- and four digits of its UUID"},
                    default_redundancy_option(),
                    {"--cycle", "TIME",
                     "The I/O cycle, 100ms to 10s (default 1s); longer needs fewer seeks and more "
                     "memory"},
                    {"--force", "", "Destroy file systems, partition tables and stopped arrays"}},
        .run = array_create,
        .footer = "Example: vsctl array create /dev/sd[b-e] --name films --redundancy parity"};
}

void array_start(const Arguments& arguments) {
    ops::start_arrays(context(),
                      {arguments.all("DEV"), arguments.value("--array"), arguments.has("--force")},
                      [](const ops::StartedArray& array) { say(describe(array)); });
}

Command array_start_command() {
    return {.name = "start",
            .help = "Start existing arrays, and publish their titles",
            .options = {{"DEV", "", "Their disks, in any order; by default every disk is looked at",
                         Count::kAny},
                        {"--array", "NAME", "Start only this one, by name or UUID"},
                        {"--force", "", "Start even with more than one disk missing"}},
            .run = array_start,
            .footer = "An array that is running takes back the disks that it has been missing."};
}

void array_split(const Arguments& arguments) {
    const ops::SplitResult split = ops::split_array(
        context(),
        {arguments.all("DEV"), arguments.parse("--name", parse_name), arguments.has("--force")});
    say(fmt::format("Split array {}, with {}, from array {}; 'vsctl array start' starts both",
                    quote(split.name), count_of(split.nr_titles, "title"),
                    quote(split.former_name)));
}

Command array_split_command() {
    return {.name = "split",
            .help = "Keep both histories of an array whose disks were changed apart",
            .options = {{"DEV", "", "The disks of one history, which become a new array",
                         Count::kOneOrMore},
                        {"--name", "NAME", "Default: array- and four digits of its new UUID"},
                        {"--force", "", "Go on without some disks of that history"}},
            .run = array_split,
            .footer = "Each array then lacks the other's disks, until you replace those."};
}

void array_set(const Arguments& arguments) {
    ops::SetArray request{arguments.value("--array"),
                          arguments.parse("--redundancy", catalog::parse_redundancy)};
    if (const auto days =
            arguments.number("--check-every", 0, catalog::kMaxCheckInterval.count())) {
        request.check_interval = std::chrono::days(*days);
    }
    say(describe(ops::set_array(context(), request)));
}

Command array_set_command() {
    return {.name = "set",
            .help = "Change an array's default redundancy, or how often its titles are checked",
            .options = {default_redundancy_option(),
                        {"--check-every", "DAYS", "30 at first; 0 for only on request"},
                        array_option()},
            .run = array_set,
            .footer = "Titles that are loaded already keep their redundancy."};
}

void array_stop(const Arguments& arguments) {
    arguments.exclude("--all", "--array");
    if (arguments.has("--all")) {
        ops::stop_all_arrays(context(), arguments.has("--force"));
    } else {
        ops::stop_array(context(), {arguments.value("--array"), arguments.has("--force")});
    }
}

Command array_stop_command() {
    return {.name = "stop",
            .help = "Stop an array and release its disks; its titles stay on them",
            .options = {array_option(),
                        {"--all", "", "Stop every array"},
                        {"--force", "", "End its streams, and any load in progress"}},
            .run = array_stop};
}

void print_change(const ops::Recalibration& change) {
    const auto& [before, after] = change;
    Table table(
        {"DEVICE", ">ACCESS", ">WAS", ">RATE", ">WAS", ">BEST RATE", ">SWEEP", ">ROTATION"});
    for (std::size_t i = 0; i < before.disks.size(); ++i) {
        const kernel::Disk& old = before.disks[i];
        const catalog::Calibration& now = after[i];
        if (old.lost()) {
            continue;
        }
        table.add({catalog::device_path(old.name), format_span(now.access),
                   format_span(old.spec.access), format_size(now.bytes_per_second) + "/s",
                   format_size(old.spec.bytes_per_second) + "/s",
                   format_size(std::ranges::max(now.zone_rates)) + "/s", format_span(now.sweep),
                   now.rotation.count() > 0 ? format_span(now.rotation) : "-"});
    }
    table.print();
}

void array_calibrate(const Arguments& arguments) {
    run_cancellable("", [&](const ops::Context& context) {
        print_change(ops::calibrate_array(context, arguments.value("--array")));
    });
}

Command array_calibrate_command() {
    return {.name = "calibrate",
            .help = "Time an array's disks again, for admission",
            .options = {array_option()},
            .run = array_calibrate,
            .footer =
                "It only reads, and then stores the figures in the catalog. Streams play on. It "
                "takes up to 45 s a disk, and longer the busier the disks are."};
}

void array_add(const Arguments& arguments) {
    const ops::AddDisk request{arguments.value("--array"), arguments.text("DEV"),
                               arguments.has("--force")};
    run_cancellable("", [&](const ops::Context& context) {
        const ops::AddedDisk added = ops::add_disk(context, request);
        say(fmt::format("Added {} to array {}, which has {}", request.disk, quote(added.array),
                        count_of(added.nr_disks, "disk")));
    });
}

Command array_add_command() {
    return {.name = "add",
            .help = "Take another disk into a running array",
            .options = {{"DEV", "", "A block device", Count::kOne},
                        array_option(),
                        {"--force", "", "Destroy a file system, partition table or stopped array"}},
            .run = array_add,
            .footer = "New titles use it at once; 'vsctl array reorganize' spreads the others."};
}

void array_reorganize(const Arguments& arguments) {
    run_cancellable("every title is whole", [&](const ops::Context& context) {
        const auto result = ops::reorganize_array(context, arguments.value("--array"));
        say(fmt::format("Moved {} of array {}", count_of(result.nr_moved, "title"),
                        quote(result.array)));
    });
}

Command array_reorganize_command() {
    return {.name = "reorganize",
            .help = "Gather the free space, and put the most played titles in the fastest zone",
            .options = {array_option()},
            .run = array_reorganize,
            .footer =
                "Streams play on. Titles are also spread over disks that were added later.\n"
                "It needs room for a copy of the titles that are in the way of the next."};
}

}  // namespace

Command array_command() {
    return {.name = "array",
            .help = "Make, start and inspect the sets of disks that hold titles",
            .subcommands = {array_create_command(), array_start_command(), array_stop_command(),
                            array_status_command(), array_set_command(), array_calibrate_command(),
                            array_add_command(), array_reorganize_command(),
                            array_replace_command(), array_spare_command(), array_check_command(),
                            array_monitor_command(), array_split_command()}};
}

}  // namespace sbvs::vsctl
