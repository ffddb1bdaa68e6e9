// SPDX-License-Identifier: GPL-2.0
// `vsctl array`, except for its status.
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

void array_create(const Arguments& arguments) {
    ops::CreateArray request{.disks = arguments.all("DEV"),
                             .name = arguments.parse("--name", parse_name),
                             .force = arguments.has("--force")};
    request.cycle = arguments.parse("--cycle", parse_io_cycle).value_or(request.cycle);
    run_cancellable("", [&](const ops::Context& context) {
        const ops::StartedArray array = ops::create_array(context, request);
        say(fmt::format("Created array {}: {}", quote(array.name), describe_size(array)));
    });
}

Command array_create_command() {
    return {
        .name = "create",
        .help = "Make an array of whole disks or partitions, and start it",
        .options = {{"DEV", "", "Block devices, of any sizes", Count::kOneOrMore},
                    {"--name", "NAME", "Default: array- and four digits of its UUID"},
                    {"--cycle", "TIME",
                     "The I/O cycle, 100ms to 10s (default 1s); longer needs fewer seeks and more "
                     "memory"},
                    {"--force", "", "Destroy file systems, partition tables and stopped arrays"}},
        .run = array_create,
        .footer = "Example: vsctl array create /dev/sd[b-e] --name films"};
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
            .run = array_start};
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
        table.add({catalog::device_path(old.name), format_span(now.access),
                   format_span(old.spec.access), format_size(now.bytes_per_second) + "/s",
                   format_size(old.spec.bytes_per_second) + "/s",
                   format_size(std::ranges::max(now.zone_rates)) + "/s", format_span(now.sweep),
                   now.rotation.count() > 0 ? format_span(now.rotation) : "-"});
    }
    table.print();
}

void array_calibrate(const Arguments& arguments) {
    run_cancellable("if the array is left stopped, run 'vsctl array start'",
                    [&](const ops::Context& context) {
                        print_change(ops::calibrate_array(context, arguments.value("--array")));
                    });
}

Command array_calibrate_command() {
    return {.name = "calibrate",
            .help = "Time an idle array's disks again, for admission",
            .options = {array_option()},
            .run = array_calibrate,
            .footer =
                "It only reads, and then stores the figures in the catalog. The array is "
                "stopped meanwhile, for up to 45 s a disk."};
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

void array_replace(const Arguments& arguments) {
    const ops::ReplaceDisk request{arguments.value("--array"), arguments.text("OLD"),
                                   arguments.text("NEW"), arguments.has("--force")};
    run_cancellable("run the same command again to go on", [&](const ops::Context& context) {
        const ops::ReplacedDisk replaced = ops::replace_disk(context, request);
        say(fmt::format("Replaced disk {} of array {} with {}", replaced.member,
                        quote(replaced.array), request.new_disk));
        if (replaced.lost_blocks > 0) {
            throw Damaged("{} could not be rebuilt; 'vsctl array check' names the titles",
                          count_of(replaced.lost_blocks, "block"));
        }
    });
}

Command array_replace_command() {
    return {.name = "replace",
            .help = "Rebuild a disk onto another, while streams play",
            .options = {{"OLD", "", "Its device, its number from 0, its UUID, or 'missing'",
                         Count::kOne},
                        {"NEW", "", "A block device that is at least as large", Count::kOne},
                        array_option(),
                        {"--force", "", "Destroy a file system, partition table or stopped array"}},
            .run = array_replace,
            .footer =
                "Titles without redundancy are copied from OLD, as far as that can be read.\n"
                "After an interruption, the same command goes on where it was."};
}

void report_check(const ops::CheckedArray& checked, bool json) {
    const catalog::ScrubReport& scrub = checked.scrub;
    if (json) {
        print_json(ops::to_json(scrub));
    } else {
        say(fmt::format("Checked array {}: {}, {}, {}", quote(checked.array),
                        count_of(checked.nr_titles, "title"), format_size(scrub.bytes),
                        count_of(scrub.repairs, "repair")));
        for (const auto& [title, fault] : scrub.damaged) {
            say(fmt::format("  Title {} is damaged: {}", quote(title), fault));
        }
    }
    flush_output();
    for (const std::size_t member : checked.lost_members) {
        warn(fmt::format("the array lacks disk {}; see 'vsctl array replace'", member));
    }
    if (!scrub.damaged.empty()) {
        throw Damaged("{} could not be mended; remove each and add it again",
                      count_of(scrub.damaged.size(), "title"));
    }
}

void array_check(const Arguments& arguments) {
    run_cancellable("the check is incomplete", [&](const ops::Context& context) {
        report_check(ops::check_array(context, arguments.value("--array")),
                     arguments.has("--json"));
    });
}

Command array_check_command() {
    return {.name = "check",
            .help = "Read every block, repair what redundancy allows, and name the damaged titles",
            .options = {array_option(), json_option()},
            .run = array_check,
            .footer = "It reads in the cycles' slack, so streams play on."};
}

}  // namespace

Command array_command() {
    return {.name = "array",
            .help = "Make, start and inspect the sets of disks that hold titles",
            .subcommands = {array_create_command(), array_start_command(), array_stop_command(),
                            array_status_command(), array_calibrate_command(), array_add_command(),
                            array_reorganize_command(), array_replace_command(),
                            array_check_command()}};
}

}  // namespace sbvs::vsctl
