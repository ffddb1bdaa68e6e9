// SPDX-License-Identifier: GPL-2.0
// The command line of `plan`, which needs no module.
#include "vsctl/plan/plan.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <utility>

#include "kernel/policy.hpp"
#include "plan/chart.hpp"
#include "plan/drive.hpp"
#include "util/system_error.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/admission_options.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
namespace {

constexpr std::uint32_t kUsualDisks = 4;
constexpr std::uint32_t kMostStreams = 65536;
constexpr double kHighestPrice = 1e12;

// What --streams assumes, unless it is told.
constexpr const char* kUsualRate = "4M";
constexpr double kUsualPeak = 3;
constexpr double kUsualLibraryHours = 1000;

plan::Admission parse_planned_admission(const Arguments& arguments) {
    plan::Admission admission{.delayed = arguments.has("--delayed"),
                              .strict = arguments.has("--strict")};
    const sbvs_policy policy =
        arguments.parse("--policy", kernel::parse_policy).value_or(admission.policy);
    if (policy == SBVS_POLICY_OFF) {
        throw UsageError("--policy off admits everything, so it has no plan; choose another");
    }
    const kernel::AdmissionChange given = parse_admission(arguments, policy);
    admission.policy = policy;
    admission.parameter = given.parameter.value_or(admission.parameter);
    admission.look_ahead = given.look_ahead.value_or(admission.look_ahead);
    admission.keep_percent = given.keep_percent.value_or(admission.keep_percent);
    return admission;
}

plan::Server parse_server(const Arguments& arguments) {
    const bool buying = arguments.has("--streams");
    plan::Server server{
        .disks = {arguments.parse("--disk", plan::parse_drive).value_or(plan::usual_drive()),
                  arguments.number("--disks", 1, SBVS_MAX_DISKS).value_or(kUsualDisks),
                  arguments.number("--per-bus", 1, SBVS_MAX_DISKS).value_or(1)},
        .admission = parse_planned_admission(arguments),
        .redundancy =
            arguments.parse("--redundancy", catalog::parse_redundancy)
                .value_or(buying ? catalog::Redundancy::kParity : catalog::Redundancy::kNone),
        .memory_bytes = arguments.parse("--memory", parse_size),
        .link_bits_per_second = arguments.parse("--link", parse_rate),
        .full = buying || arguments.has("--full"),
        .together = arguments.has("--together")};
    server.max_streams =
        arguments.number("--max-streams", 1, kMostStreams).value_or(server.max_streams);
    for (const auto& [name, price] : {std::pair("--disk-price", &server.prices.disk),
                                      std::pair("--memory-price", &server.prices.memory_gib),
                                      std::pair("--server-price", &server.prices.server)}) {
        *price = arguments.real(name, 0, kHighestPrice).value_or(*price);
    }
    return server;
}

template <typename T>
void default_to(std::vector<T>& list, T usual) {
    if (list.empty()) {
        list.push_back(std::move(usual));
    }
}

plan::Search parse_search(const Arguments& arguments) {
    plan::Search search{arguments.parse_all("--cycle", parse_io_cycle),
                        arguments.parse_all("--layout", catalog::parse_layout),
                        arguments.parse_all("--blocks", plan::parse_blocking)};
    if (const auto delay = arguments.parse("--max-delay", parse_time)) {
        search.max_start_seconds = to_seconds(*delay);
    }
    // A buyer is told what the server does with its default settings.
    if (arguments.has("--streams")) {
        default_to(search.cycles, std::chrono::microseconds(std::chrono::seconds(1)));
        default_to(search.layouts, {plan::Layout::kRotate});
        default_to(search.blockings, plan::Blocking::kCtl);
    }
    return search;
}

std::optional<plan::Need> parse_need(const Arguments& arguments) {
    const auto streams = arguments.number("--streams", 1, kMostStreams / 2);
    if (!streams) {
        if (arguments.has("--hours")) {
            throw UsageError("--hours is the library of a server to buy, so it needs --streams");
        }
        return std::nullopt;
    }
    for (const char* found : {"--disks", "--memory", "--link", "--max-streams"}) {
        arguments.exclude("--streams", found);
    }
    const auto drive = arguments.parse("--disk", plan::parse_drive);
    return plan::Need{
        .streams = *streams,
        .library_hours = arguments.real("--hours", 0, 1e7).value_or(kUsualLibraryHours),
        .drives = drive ? std::vector{*drive}
                        : std::vector{plan::usual_drive(), plan::parse_drive("ssd")}};
}

std::vector<plan::Title> read_titles(const Arguments& arguments) {
    const bool buying = arguments.has("--streams");
    const plan::TraceOptions trace{
        arguments.number("--column", 1, UINT16_MAX),
        arguments.real("--fps", plan::kLowestFrameRate, plan::kHighestFrameRate),
        arguments.has("--bits")};
    const double peak = arguments.real("--peak", 1, 6).value_or(buying ? kUsualPeak : 1);
    std::vector<std::string> names = arguments.all("TITLE");
    if (names.empty() && !buying) {
        throw UsageError("give a TITLE to plan for, or ask what to buy with --streams N");
    }
    default_to(names, std::string(kUsualRate));
    std::vector<plan::Title> titles;
    titles.reserve(names.size());
    for (const std::string& name : names) {
        titles.push_back(is_media_file(name) ? measure_media(name, arguments.has("--verbatim"))
                                             : read_title(name, trace, peak));
    }
    return titles;
}

// It takes the titles' own, so that the plan's notes do not repeat them.
std::vector<std::string> take_assumptions(const Arguments& arguments, const plan::Need& need,
                                          plan::Server& server) {
    std::vector<std::string> assumptions;
    if (!arguments.has("TITLE")) {
        assumptions.push_back(
            fmt::format("the titles average {}; name some of your own files, or another rate",
                        format_rate(parse_rate(kUsualRate))));
    }
    for (plan::Title& title : server.titles) {
        if (!title.assumption.empty()) {
            assumptions.push_back(std::exchange(title.assumption, {}));
        }
    }
    assumptions.insert(
        assumptions.end(),
        {fmt::format("the library has {:g} hours (--hours), and {}% of the space is for trick "
                     "tracks and renditions",
                     need.library_hours, plan::kSpareSpacePercent),
         fmt::format("the redundancy is {} (--redundancy)", format_redundancy(server.redundancy)),
         fmt::format("there must be room for {} in all, so that viewers can jump",
                     count_of(need.streams_with_spare(), "stream")),
         fmt::format("a disk of any kind costs {:g} (--disk-price) and a GiB {:g} (--memory-price)",
                     server.prices.disk, server.prices.memory_gib),
         "the disks are as fast as their models (--disk), and the CPU keeps up"});
    return assumptions;
}

void save_curves(const std::string& path, const plan::Server& server, const plan::Plan& plan) {
    const std::size_t others = server.titles.size() - 1;
    const std::string caption =
        fmt::format("{} playing {}{}", describe_disks(server.disks), server.titles.front().name,
                    others == 0 ? "" : fmt::format(" and {} more", others));
    std::ofstream file(path);
    file << plan::draw_curves(plan, caption);
    file.close();
    if (!file) {
        throw_errno("cannot write {}", quote(path));
    }
}

void run(const Arguments& arguments) {
    arguments.exclude("--json", "--all");
    plan::Server server = parse_server(arguments);
    const plan::Search search = parse_search(arguments);
    const std::optional<plan::Need> need = parse_need(arguments);
    server.titles = read_titles(arguments);

    std::optional<Progress> bar(std::in_place);
    const auto progress = [&](std::size_t done, std::size_t total) {
        bar->show("simulating", done, total);
    };
    std::optional<Advice> advice;
    if (need) {
        advice = {.need = *need, .assumptions = take_assumptions(arguments, *need, server)};
        advice->purchases = plan::find_purchases(server, search, *need, progress);
        server = advice->purchases.front().server;
    }
    const plan::Plan plan = plan::make_plan(server, search, progress);
    bar.reset();

    if (arguments.has("--json")) {
        print_plan_json(server, plan, advice);
    } else {
        if (advice) {
            print_advice(*advice);
        }
        print_plan(server, plan, arguments.has("--all"));
    }
    if (arguments.has("--svg")) {
        save_curves(arguments.text("--svg"), server, plan);
    }
}

}  // namespace

Command plan_command() {
    return {
        .name = "plan",
        .help = "Work out what server to buy, or how many streams one would carry; needs no module",
        .options = {{"TITLE", "", "A media file, a frame-size trace, or a rate such as 4M",
                     Count::kAny},
                    {"--streams", "N", "Find the disks, RAM and link to buy for so many"},
                    {"--hours", "N", "Of titles that this server must hold (1000)"},
                    {"--peak", "FACTOR", "Of a rate's busy scenes (3 with --streams, or else 1)"},
                    {"--disk", "DRIVE", "A profile, figures, or both (hdd7200)"},
                    {"--disks", "N", "How many of them (4)"},
                    {"--per-bus", "N", "How many share a bus (1)"},
                    {"--memory", "SIZE", "For streams. Default: as much as they need"},
                    {"--link", "RATE", "Of the network. Default: as much as they need"},
                    {"--max-streams", "N", "As the module's parameter (16384)"},
                    {"--full", "", "The titles stand for a library that fills the disks"},
                    {"--together", "", "All viewers start at once, from the beginning"},
                    {"--cycle", "TIME", "Try this one; repeatable (0.25, 0.5, 1, 2, 4)",
                     Count::kAny},
                    {"--layout", "LAYOUT", "wide[:N], rotate, decluster:N or single; repeatable",
                     Count::kAny},
                    {"--blocks", "KIND", "ctl, cdl or hybrid; repeatable", Count::kAny},
                    {"--redundancy", "KIND",
                     "none, mirror, parity or parity2 (none; parity with --streams)"},
                    {"--max-delay", "TIME", "The mean start delay that the best may have (5s)"},
                    {"--policy", "POLICY", "As for 'admission set', like the next six (trace)"},
                    {"--look-ahead", "CYCLES", "How early a block may be read (4)"},
                    {"--delayed", "", "Start new streams that many cycles late"},
                    {"--strict", "", "Book a whole rotation for every read"},
                    {"--keep", "PERCENT", "Of each cycle, for seeks and loading (8)"},
                    {"--risk", "P", "Chance of overload in a cycle (convolution, normal)"},
                    {"--per-disk", "N", "Slots or streams a disk (slots, fixed)"},
                    {"--disk-price", "PRICE", "Of one disk (150)"},
                    {"--memory-price", "PRICE", "Of a GiB (4)"},
                    {"--server-price", "PRICE", "Of all the rest (0)"},
                    {"--verbatim", "", "Media files are to be loaded with that option"},
                    {"--fps", "RATE", "Of traces. Default: by their column of times, or else 25"},
                    {"--column", "N", "Where traces have their sizes, if that is not clear"},
                    {"--bits", "", "Traces count bits, not bytes"},
                    {"--all", "", "List every choice that was tried"},
                    {"--svg", "FILE", "Also draw the curves"},
                    json_option()},
        .run = run,
        .footer = fmt::format(
            "Profiles: {}\n"
            "Figures: size=8TB,rpm=7200,seek=8.5ms,overhead=0.1ms,rate=250MB/s,inner-rate=120MB/s\n"
            "Example: vsctl plan --streams 300\n"
            "Example: vsctl plan film.mp4 --disks 8 --link 10G --full --svg plan.svg",
            plan::drive_names())};
}

}  // namespace sbvs::vsctl
