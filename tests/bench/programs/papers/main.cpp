// SPDX-License-Identifier: GPL-2.0
// Prints the papers' figures beside the computed ones.
#include <fmt/core.h>

#include <cmath>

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

// The sum of the differences, as a share of the sum of the published figures.
double percent_off(const Figures& figures) {
    double off = 0;
    double whole = 0;
    for (const Figure& figure : figures) {
        if (figure.published) {
            off += std::abs(figure.computed - *figure.published);
            whole += *figure.published;
        }
    }
    return 100 * off / whole;
}

// Ends with the table's result for tests/bench/lib/judge.
void print(std::string_view key, std::string_view heading, const Figures& figures,
           std::string_view remark = "") {
    constexpr const char* kRow = "{:<56} {:>7} {:>9} {:>11}\n";
    fmt::print(kRow, heading, "paper", "computed", "difference");
    for (const Figure& figure : figures) {
        fmt::print(kRow, "  " + figure.name,
                   figure.published ? fmt::format("{:.4g}", *figure.published) : "-",
                   fmt::format("{:.4g}", figure.computed), difference(figure));
    }
    fmt::print("{}{}\n", remark, remark.empty() ? "" : "\n");
    fmt::print("# result\t{}\t{:.2f}\t% off\tpapers.{}\n", heading, percent_off(figures), key);
}

}  // namespace

int main() {
    print("chang.limits", "Chang: limits", chang_limits());
    print("chang.ideal_admission", "Chang: on the disk model", chang_ideal_admission(),
          "The drive's profile is assumed, so as to match his table 1.");
    print("vernick.prebuffer", "Vernick: client buffer", vernick_prebuffer());
    print("vernick.worst_case", "Vernick: streams, deterministic worst case", vernick_worst_case(),
          "He gives no head switch or bus overhead; here they are 2.6 ms and none.");
    print("vernick.limit_data_sheet", "Vernick: measured limit, data sheet's drive",
          vernick_measured_limits(Fireball::kDataSheet),
          "His drives were slower than their data sheet, as the next table shows.");
    print("vernick.read_times", "Vernick: ms a read on one disk (table 12)", vernick_read_times());
    print("vernick.limit_slowed", "Vernick: measured limit, drive slowed to table 12",
          vernick_measured_limits(Fireball::kBenchmarked),
          "The model loses less than his machine did to shared buses and more controllers.");
    print("vernick.statistical_worst_case", "Vernick: streams, statistical worst case",
          vernick_statistical_worst_case(),
          "As above, and streams that are near the start of their videos seek less.");
    print("pang.his_scheduler", "Pang: terminals on one disk, his scheduler",
          pang_terminals(Scheduler::kPang),
          "A batch by deadline seldom joins reads once the disk is full. The clips are made up.");
    print("pang.module", "Pang: terminals on one disk, the module's sweep",
          pang_terminals(Scheduler::kModule),
          "The sweep joins a stream's neighbouring blocks first, which saves their seeks.");
    print("kumar.schedule_table", "Kumar: schedule table", kumar_schedule_table());
    print("kumar.random_placement", "Kumar: disruptions a stream, random placement (table 2)",
          kumar_random_placement(),
          "He does not say how long a disruption is, or when a buffer counts as free.");
}
