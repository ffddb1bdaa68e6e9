// SPDX-License-Identifier: GPL-2.0
// `vsctl array replace`, `spare`, `check` and `monitor`.
#include "ops/json.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/cli/operation.hpp"
#include "vsctl/commands/commands.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

void array_replace(const Arguments& arguments) {
    const ops::ReplaceDisk request{arguments.value("--array"), arguments.text("OLD"),
                                   arguments.text("NEW"), arguments.has("--force")};
    run_cancellable("run the same command again to go on", [&](const ops::Context& context) {
        const ops::ReplacedDisk replaced = ops::replace_disk(context, request);
        say(replaced.was_back
                ? fmt::format("{} is disk {} of array {} already, and is up to date",
                              request.new_disk, replaced.member, quote(replaced.array))
                : fmt::format("Replaced disk {} of array {} with {}", replaced.member,
                              quote(replaced.array), request.new_disk));
        if (replaced.lost_blocks > 0) {
            throw Damaged("{} could not be rebuilt; load each damaged title again with --replace",
                          count_of(replaced.lost_blocks, "block"));
        }
    });
}

void array_spare(const Arguments& arguments) {
    arguments.exclude("--remove", "--force");
    const ops::ArrayName array = arguments.value("--array");
    const std::string& disk = arguments.text("DEV");
    if (arguments.has("--remove")) {
        say(fmt::format("{} is no longer a spare of array {}", printable(disk),
                        quote(ops::remove_spare(context(), array, disk))));
    } else {
        say(fmt::format("{} is a spare of array {}", printable(disk),
                        quote(ops::add_spare(context(), {array, disk, arguments.has("--force")}))));
    }
}

void print_findings(const ops::CheckedArray& checked) {
    const catalog::ScrubReport& scrub = checked.scrub;
    say(fmt::format("Checked array {}: {}, {}, {}", quote(checked.array),
                    count_of(scrub.nr_titles, "title"), format_size(scrub.bytes),
                    count_of(scrub.repairs, "repair")));
    for (const auto& [title, fault] : scrub.damaged) {
        say(fmt::format("  Title {} is damaged: {}", quote(title), fault));
    }
    for (const auto& [title, fault] : scrub.incomplete) {
        say(fmt::format("  Title {} is incomplete: {}", quote(title), fault));
    }
}

void advise(const ops::CheckedArray& checked) {
    for (const auto& [member, state] : checked.lost_members) {
        warn(state == kernel::DiskState::kMissing
                 ? fmt::format("disk {} is missing; plug it in and run 'vsctl array start', or use "
                               "'vsctl array replace' if it is lost for good",
                               member)
                 : fmt::format("disk {} has failed; see 'vsctl array replace'", member));
    }
    if (!checked.scrub.damaged.empty()) {
        throw Damaged("{} could not be mended; load each damaged title again with --replace",
                      count_of(checked.scrub.damaged.size(), "title"));
    }
    if (!checked.scrub.incomplete.empty()) {
        throw Damaged("{} cannot be read whole until the disks are back; do not remove any",
                      count_of(checked.scrub.incomplete.size(), "title"));
    }
}

void array_check(const Arguments& arguments) {
    run_cancellable("the check is incomplete", [&](const ops::Context& context) {
        const ops::CheckedArray checked = ops::check_array(context, arguments.value("--array"));
        if (arguments.has("--json")) {
            print_json(ops::to_json(checked.scrub));
        } else {
            print_findings(checked);
        }
        flush_output();
        advise(checked);
    });
}

}  // namespace

Command array_replace_command() {
    return {.name = "replace",
            .help = "Rebuild a disk onto another, while streams play",
            .options = {{"OLD", "", "Its number, device, serial number or UUID, or 'missing'",
                         Count::kOne},
                        {"NEW", "", "A block device that is at least as large", Count::kOne},
                        array_option(),
                        {"--force", "", "Destroy a file system, partition table or stopped array"}},
            .run = array_replace,
            .footer =
                "Titles without redundancy are copied from OLD, as far as that can be read.\n"
                "After an interruption, the same command goes on where it was."};
}

Command array_spare_command() {
    return {.name = "spare",
            .help = "Set a disk aside, to be rebuilt onto when one fails",
            .options = {{"DEV", "", "A block device, or with --remove a serial number or UUID",
                         Count::kOne},
                        array_option(),
                        {"--remove", "", "Give a spare up, and erase its label"},
                        {"--force", "", "Destroy a file system, partition table or stopped array"}},
            .run = array_spare,
            .footer = "Spares are used by 'vsctl array monitor', which sbvs.service starts."};
}

Command array_check_command() {
    return {.name = "check",
            .help = "Read every block, repair what redundancy allows, and mark the damaged titles",
            .options = {array_option(), json_option()},
            .run = array_check,
            .footer = "It reads in the cycles' slack, so streams play on."};
}

// A signal may end it anywhere, as each of its operations is safe to kill.
Command array_monitor_command() {
    return {.name = "monitor",
            .help = "Use spares, take back disks and check titles on time, until interrupted",
            .run = [](const Arguments& /*arguments*/) { ops::monitor_arrays(context()); },
            .footer = "sbvs-monitor.service runs it. It looks after every running array."};
}

}  // namespace sbvs::vsctl
