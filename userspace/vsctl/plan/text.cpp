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

void line(std::string_view name, const std::string& value) {
    say(fmt::format("{:<13}{}", name, value));
}

// As a shop would describe them.
std::string disks_of(const plan::Purchase& purchase) {
    const auto& [drive, count, per_bus] = purchase.server.disks;
    const double gigabytes = static_cast<double>(drive.sectors) * SBVS_SECTOR_SIZE / 1e9;
    const std::string size = gigabytes < 1000 ? fmt::format("{:.3g} GB", gigabytes)
                                              : fmt::format("{:.3g} TB", gigabytes / 1000);
    const std::string kind = drive.rotation_ns != 0
                                 ? fmt::format("hard disk of {:.0f} rpm", 60e9 / drive.rotation_ns)
                                 : fmt::format("SSD that reads {} MB/s", drive.bus_rate / 1000000);
    return fmt::format("{} x {} {}, with room for {:.0f} hours", count, size, kind,
                       purchase.library_hours);
}

std::string ram_of(const plan::Purchase& purchase) {
    return fmt::format("{} GiB in the whole machine; set memory_mb={}", purchase.ram_bytes >> 30,
                       purchase.server.memory_bytes.value_or(0) >> 20);
}

void print_purchase(const plan::Purchase& purchase) {
    const plan::Server& server = purchase.server;
    line("  Disks", disks_of(purchase));
    line("  RAM", ram_of(purchase));
    line("  Link",
         fmt::format("{:g} Gb/s or faster", server.link_bits_per_second.value_or(0) / 1e9));
    if (server.max_streams > plan::Server().max_streams) {
        line("  Module", fmt::format("set max_streams={}", server.max_streams));
    }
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

void print_advice(const Advice& advice) {
    say(fmt::format("For {}, buy:", count_of(advice.need.streams, "stream")));
    print_purchase(advice.purchases.front());
    for (const plan::Purchase& purchase : std::span(advice.purchases).subspan(1)) {
        say("Or else:");
        print_purchase(purchase);
    }
    say("");
    say("This assumes that:");
    for (const std::string& assumption : advice.assumptions) {
        say("  - " + assumption);
    }
    say("");
    say("At its fullest, the server to buy carries this:");
    say("");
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
