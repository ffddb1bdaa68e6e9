// SPDX-License-Identifier: GPL-2.0
// `vsctl admission`.
#include "ops/admission.hpp"

#include "kernel/policy.hpp"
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

constexpr double kMillion = 1e6;

std::optional<bool> parse_switch(const Arguments& arguments, const char* on, const char* off) {
    arguments.exclude(on, off);
    return arguments.has(on) || arguments.has(off) ? std::optional(arguments.has(on))
                                                   : std::nullopt;
}

kernel::AdmissionChange parse_change(const Arguments& arguments) {
    const auto policy = arguments.parse("POLICY", kernel::parse_policy);
    kernel::AdmissionChange change = parse_admission(arguments, policy.value_or(SBVS_POLICY_TRACE));
    change.policy = policy;
    change.delayed = parse_switch(arguments, "--delayed", "--immediate");
    change.shedding = parse_switch(arguments, "--shed", "--no-shed");
    change.strict = parse_switch(arguments, "--strict", "--no-strict");
    if (change == kernel::AdmissionChange()) {
        throw UsageError("give a POLICY, or an option to change");
    }
    return change;
}

void admission_set(const Arguments& arguments) {
    ops::set_admission(context(), {arguments.value("--array"), parse_change(arguments)});
}

std::string describe_admission(const kernel::Admission& admission) {
    std::string text(kernel::policy_name(admission.policy));
    if (admission.parameter != 0) {
        text += takes_risk(admission.policy)
                    ? fmt::format(" at a risk of {:g}", admission.parameter / kMillion)
                    : fmt::format(" at {} a disk", admission.parameter);
    }
    return fmt::format("{}, {} of {} look-ahead, {}% kept{}{}", text,
                       count_of(admission.look_ahead, "cycle"),
                       admission.delayed ? "delayed" : "immediate", admission.keep_percent,
                       admission.shedding ? "" : ", no shedding",
                       admission.strict.value_or(false) ? ", strict" : "");
}

void print(const ops::AdmissionReport& report) {
    const kernel::Server& server = report.server;
    say(fmt::format("Array {}: {}", quote(report.array.name),
                    describe_admission(report.array.admission)));
    say(fmt::format("  {}, {} cycle", count_of(report.array.nr_streams, "stream"),
                    format_span(report.array.cycle)));
    say(fmt::format("  Memory: {} of {} reserved, {} cached; {} of {} blocks were found there",
                    format_size(server.memory_reserved), format_size(server.memory_budget),
                    format_size(server.cache_bytes), server.cache_hits,
                    server.cache_hits + server.cache_misses));
    if (server.memory_held && server.memory_used) {
        say(fmt::format("  The module holds {}, and {} of that is in use",
                        format_size(*server.memory_held), format_size(*server.memory_used)));
    }
    if (server.cpu_budget) {
        say("  " + describe_cpu(server));
    }

    Table table(
        {"DEVICE", ">BUDGET", ">RESERVED", ">PREDICTED", ">MEASURED", ">FACTOR", ">OVERRUNS"});
    for (const kernel::Disk& disk : report.array.disks) {
        table.add({ops::device_of(disk).value_or(disk.name), format_span(disk.budget),
                   format_span(disk.reserved), format_span(disk.predicted),
                   format_span(disk.service), fmt::format("{:.2f}", disk.correction / 1000.0),
                   std::to_string(disk.overruns)});
    }
    table.print("  ");
    if (report.room) {
        say(fmt::format("  Room for {} of {}; then {}",
                        count_of(report.room->nr_streams, "more stream"), quote(report.title),
                        report.room->limit));
    }
}

void admission_show(const Arguments& arguments) {
    const auto rendition = arguments.number("--rendition", 0, SBVS_MAX_TRACKS - 1);
    if (rendition && !arguments.has("TITLE")) {
        throw UsageError("--rendition needs a TITLE");
    }
    const auto report = ops::show_admission(
        context(), {arguments.value("--array"), arguments.value("TITLE"), rendition.value_or(0)});
    if (arguments.has("--json")) {
        print_json(ops::to_json(report));
    } else {
        print(report);
    }
}

Command show_command() {
    return {.name = "show",
            .help = "Show the policy, and each disk's predicted and measured time",
            .options = {{"TITLE", "", "Also count how many more streams of it fit now"},
                        {"--rendition", "N", "Count for this rendition"},
                        array_option(),
                        json_option()},
            .run = admission_show,
            .footer =
                "BUDGET is what streams may book of a cycle, and RESERVED their mean cost.\n"
                "PREDICTED and MEASURED are of the last cycle's reads. FACTOR is how much slower\n"
                "than its calibration admission takes the disk to be."};
}

Command set_command() {
    return {
        .name = "set",
        .help = "Choose how streams are admitted from now on",
        .options = {{"POLICY", "", "One of those below; without it, the policy stays"},
                    {"--look-ahead", "CYCLES", "How early a block may be read, 0 to 8"},
                    {"--delayed", "", "Start new streams that many cycles late"},
                    {"--immediate", "", "Start new streams at once, from the slack"},
                    {"--keep", "PERCENT", "Of each cycle, for seeks and loading, 2 to 50"},
                    {"--shed", "", "Leave frames out of a cycle that cannot fit (the default)"},
                    {"--no-shed", "", "Let such a cycle overrun instead"},
                    {"--strict", "", "Book a whole rotation for every read"},
                    {"--no-strict", "", "Book the expected rotation, with a margin (the default)"},
                    {"--risk", "P", "Chance of overload in a cycle (convolution, normal)"},
                    {"--per-disk", "N", "Slots or streams a disk (slots, fixed)"},
                    array_option()},
        .run = admission_set,
        .footer =
            "Policies:\n"
            "  trace                  books every block's real cost (the default)\n"
            "  deterministic-worst    the worst case for every read\n"
            "  deterministic-average  measured time, plus the worst case\n"
            "  statistical-worst      the longest measured time\n"
            "  statistical-average    the mean measured time\n"
            "  no-prediction          admits until a cycle overruns\n"
            "  convolution            the chance of overload, from the blocks' sizes\n"
            "  normal                 the same by a normal approximation\n"
            "  slots                  a table of equal slots\n"
            "  fixed                  a number of streams a disk\n"
            "  off                    checks memory and links only"};
}

}  // namespace

Command admission_command() {
    return {.name = "admission",
            .help = "Inspect and choose how streams are admitted",
            .subcommands = {show_command(), set_command()}};
}

}  // namespace sbvs::vsctl
