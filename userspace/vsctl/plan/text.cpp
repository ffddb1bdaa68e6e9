// SPDX-License-Identifier: GPL-2.0
// A plan, for people.
#include <algorithm>
#include <cmath>

#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/plan/plan.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::string rate(double bits_per_second) {
    return format_rate(std::llround(bits_per_second));
}

std::string cycle_of(const plan::Capacity& option) {
    return fmt::format("{:g} s", to_seconds(option.choice.cycle));
}

void print_titles(const std::vector<plan::Title>& titles) {
    Table table({"TITLE", ">LENGTH", ">MEAN", ">PEAK"});
    for (const plan::Title& title : titles) {
        table.add({title.name, format_time(std::chrono::seconds(std::llround(title.seconds()))),
                   rate(title.bits_per_second()), rate(title.peak_bits_per_second())});
    }
    table.print();
}

void print_best(const plan::Server& server, const plan::Plan& plan) {
    const plan::Capacity& best = plan.best;
    const auto line = [](std::string_view name, const std::string& value) {
        say(fmt::format("{:<13}{}", name, value));
    };
    line("Streams", fmt::format("{} on {}, limited by {}", best.streams,
                                describe_disks(server.disks), to_string(best.limit)));
    if (best.streams == 0) {
        return;
    }
    line("Best with",
         fmt::format("--cycle {:g}s --layout {} --blocks {}", to_seconds(best.choice.cycle),
                     format_layout(best.choice.layout), to_string(best.choice.blocking)));
    line("Memory", fmt::format("{}, {} a stream", format_size(best.memory_bytes),
                               format_size(best.memory_bytes / best.streams)));
    line("Link", rate(best.link_bits_per_second));
    line("Start delay", fmt::format("{:.1f} s on average, {:.1f} s at most",
                                    best.mean_start_seconds, best.worst_start_seconds));
    if (best.prebuffer_bytes >= 1) {
        line("Pre-buffer", format_size(std::llround(best.prebuffer_bytes)) + " at the viewer");
    }
    line("Cost", fmt::format("{:.2f} a stream", best.cost_per_stream));
    if (server.redundancy != plan::Redundancy::kNone) {
        line("Redundancy", fmt::format("{} takes {:.0f}% more space; without it, {} at {:.2f} each",
                                       format_redundancy(server.redundancy), 100 * best.extra_space,
                                       count_of(plan.unprotected.streams, "stream"),
                                       plan.unprotected.cost_per_stream));
    }
    line("Disks", fmt::format("{:.0f}% busy; {} with ideal admission and no look-ahead",
                              100 * best.disks_busy, count_of(plan.ideal_streams, "stream")));
}

void print_options(const plan::Plan& plan, bool all) {
    Table table({">CYCLE", "LAYOUT", "BLOCKS", ">STREAMS", "LIMIT", ">MEMORY", ">START", ">COST",
                 ">LATE READS"});
    for (const plan::Capacity& option : plan.options) {
        const plan::Choice& choice = option.choice;
        const plan::Choice& best = plan.best.choice;
        const int changes = (choice.cycle != best.cycle) + (choice.layout != best.layout) +
                            (choice.blocking != best.blocking);
        const auto if_any = [&](const std::string& text) { return option.streams ? text : "-"; };
        if (all || changes <= 1) {
            table.add({cycle_of(option), format_layout(choice.layout), to_string(choice.blocking),
                       std::to_string(option.streams), to_string(option.limit),
                       if_any(format_size(option.memory_bytes)),
                       if_any(fmt::format("{:.1f} s", option.mean_start_seconds)),
                       if_any(fmt::format("{:.2f}", option.cost_per_stream)),
                       if_any(std::to_string(option.tally.late_reads))});
        }
    }
    table.print();
}

}  // namespace

std::string describe_disks(const plan::Disks& disks) {
    return fmt::format("{} x {} ({})", disks.count, disks.drive.name,
                       format_size(disks.drive.sectors * SBVS_SECTOR_SIZE));
}

void print_plan(const plan::Server& server, const plan::Plan& plan, bool all_options) {
    print_titles(server.titles);
    say("");
    print_best(server, plan);
    if (plan.options.size() > 1) {
        say("");
        print_options(plan, all_options);
    }
    std::ranges::for_each(plan.notes, warn);
}

}  // namespace sbvs::vsctl
