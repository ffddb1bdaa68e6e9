// SPDX-License-Identifier: GPL-2.0
// Prints the papers' figures beside the computed ones.
#include <fmt/core.h>

#include "plan/papers/figure.hpp"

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
    fmt::print("{}\n", remark);
}

}  // namespace

int main() {
    print("Chang: limits", chang_limits());
    print("Chang: on the disk model", chang_ideal_admission());
    print("Vernick: client buffer", vernick_prebuffer());
    print("Vernick: streams, deterministic worst case", vernick_worst_case());
    print("Vernick: measured limit, data sheet's drive",
          vernick_measured_limits(Fireball::kDataSheet));
    print("Vernick: ms a read on one disk (table 12)", vernick_read_times());
    print("Vernick: measured limit, drive slowed to table 12",
          vernick_measured_limits(Fireball::kBenchmarked));
    print("Vernick: streams, statistical worst case", vernick_statistical_worst_case());
    print("Pang: terminals on one disk, his scheduler", pang_terminals(Scheduler::kPang));
    print("Pang: terminals on one disk, the module's sweep", pang_terminals(Scheduler::kModule));
    print("Kumar: schedule table", kumar_schedule_table());
    print("Kumar: disruptions a stream, random placement (table 2)", kumar_random_placement());
}
