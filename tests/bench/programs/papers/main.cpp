// SPDX-License-Identifier: GPL-2.0
// Prints the papers' figures beside the computed ones.
#include <fmt/core.h>

#include "tests/bench/programs/papers/figure.hpp"

namespace {

using namespace sbvs::papers;

std::string difference(const Figure& figure) {
    if (!figure.published) {
        return "";
    }
    const double more = figure.computed - *figure.published;
    return *figure.published == 0 ? fmt::format("{:+g}", more)
                                  : fmt::format("{:+.1f}%", 100 * more / *figure.published);
}

void print(std::string_view heading, const Figures& figures, std::string_view remark = "") {
    constexpr const char* kRow = "{:<56} {:>7} {:>9} {:>11}\n";
    fmt::print(kRow, heading, "paper", "computed", "difference");
    for (const Figure& figure : figures) {
        fmt::print(kRow, "  " + figure.name,
                   figure.published ? fmt::format("{:.4g}", *figure.published) : "-",
                   fmt::format("{:.4g}", figure.computed), difference(figure));
    }
    fmt::print("{}{}\n", remark, remark.empty() ? "" : "\n");
}

}  // namespace

int main() {
    print("Chang: limits", chang_limits());
    print("Chang: on the disk model", chang_ideal_admission(),
          "The drive's profile is assumed, so as to match his table 1.");
    print("Vernick: client buffer", vernick_prebuffer());
    print("Vernick: streams, deterministic worst case", vernick_worst_case(),
          "He gives no head switch or bus overhead; here they are 2.6 ms and none.");
    print("Vernick: measured limit, data sheet's drive",
          vernick_measured_limits(Fireball::kDataSheet),
          "His drives were slower than their data sheet, as the next table shows.");
    print("Vernick: ms a read on one disk (table 12)", vernick_read_times());
    print("Vernick: measured limit, drive slowed to table 12",
          vernick_measured_limits(Fireball::kBenchmarked),
          "The model loses less than his machine did to shared buses and more controllers.");
    print("Vernick: streams, statistical worst case", vernick_statistical_worst_case(),
          "As above, and streams that are near the start of their videos seek less.");
    print("Pang: terminals on one disk, his scheduler", pang_terminals(Scheduler::kPang),
          "A batch by deadline seldom joins reads once the disk is full. The clips are made up.");
    print("Pang: terminals on one disk, the module's sweep", pang_terminals(Scheduler::kModule),
          "The sweep joins a stream's neighbouring blocks first, which saves their seeks.");
    print("Kumar: schedule table", kumar_schedule_table());
    print("Kumar: disruptions a stream, random placement (table 2)", kumar_random_placement(),
          "He does not say how long a disruption is, or when a buffer counts as free.");
}
