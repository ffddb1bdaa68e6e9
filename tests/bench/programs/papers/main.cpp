// SPDX-License-Identifier: GPL-2.0
// Prints the papers' figures beside the computed ones.
#include <fmt/core.h>

#include <cmath>

#include "tests/bench/programs/papers/figure.hpp"

namespace {

using namespace sbvs::papers;

std::string difference(const Figure& figure) {
    if (!figure.published || figure.fitted) {
        return figure.fitted ? "fitted" : "";
    }
    const double more = figure.computed - *figure.published;
    return *figure.published == 0 ? fmt::format("{:+g}", more)
                                  : fmt::format("{:+.1f}%", 100 * more / *figure.published);
}

// The sum of the differences, as a share of the sum of the published figures, if there are any.
std::optional<double> percent_off(const Figures& figures) {
    double off = 0;
    double whole = 0;
    for (const Figure& figure : figures) {
        if (figure.published) {
            off += std::abs(figure.computed - *figure.published);
            whole += *figure.published;
        }
    }
    return whole > 0 ? std::optional(100 * off / whole) : std::nullopt;
}

// What a table rests on besides the paper's own parameters.
struct Basis {
    std::string_view fitted = "nothing";   // chosen so as to match one of the paper's results
    std::string_view assumed = "nothing";  // chosen because the paper does not say
};

// Ends with the table's result for tests/bench/lib/judge.
void print(std::string_view key, std::string_view heading, const Figures& figures, Basis basis,
           std::string_view remark = "") {
    constexpr const char* kRow = "{:<56} {:>7} {:>9} {:>11}\n";
    fmt::print(kRow, heading, "paper", "computed", "difference");
    for (const Figure& figure : figures) {
        fmt::print(kRow, "  " + figure.name,
                   figure.published ? fmt::format("{:.4g}", *figure.published) : "-",
                   fmt::format("{:.4g}", figure.computed), difference(figure));
    }
    fmt::print("Fitted: {}.\nAssumed: {}.\n", basis.fitted, basis.assumed);
    fmt::print("{}{}\n", remark, remark.empty() ? "" : "\n");
    if (const auto off = percent_off(figures)) {
        fmt::print("# result\t{}\t{:.2f}\t% off\tpapers.{}\n", heading, *off, key);
    }
}

void print_chang() {
    constexpr Basis kDrive{"the drive's profile, to the rate and seek time of his table 1",
                           "5,400 rpm; rounds drawn independently from his table 2"};
    print("chang.limits", "Chang: limits", chang_limits(), {});
    print("chang.data_limit", "Chang: data-limit admission (4.1)", chang_data_limit(), kDrive);
    print("chang.ideal_admission", "Chang: on the disk model", chang_ideal_admission(), kDrive,
          "A user reads no extra block in its first round here.");
    print("chang.costs", "Chang: dollars a stream", chang_costs(), kDrive,
          "The sizes of padded and CTL blocks are derived from his table 2.");
}

void print_chen() {
    constexpr Basis kTrace{"scenes of 1.67 s, to the starvation of 10 sessions at 6 s",
                           "normal rates and seeks; B-frames of half the mean size, 6 in 10"};
    print("chen.starvation", "Chen: % of periods that overrun", chen_starvation(), kTrace,
          "By their table 2, 13 sessions need 6.7 s of every 6 on average.");
    print("chen.equal_shares", "Chen: frames a session loses then, their scheme",
          chen_frame_loss(Loss::kEqualShares), kTrace);
    print("chen.module", "Chen: frames a session loses then, the module's shedding",
          chen_frame_loss(Loss::kModule), kTrace,
          "The module cuts a quarter of a block's B-frames at a time.");
    print("chen.no_priority", "Chen: frames the last sessions lose, without priority",
          chen_frame_loss(Loss::kLastSessions), kTrace);
}

void print_vernick() {
    constexpr Basis kDataSheet{"the head switch of 2.6 ms, to his worst-case predictions",
                               "1 ms a command; no overhead on the bus"};
    constexpr Basis kSlowed{"the head switch, as above; 2.4 ms more a command, to his table 12",
                            "no overhead on the bus"};
    print("vernick.prebuffer", "Vernick: client buffer", vernick_prebuffer(), {});
    print("vernick.worst_case", "Vernick: streams, deterministic worst case", vernick_worst_case(),
          kDataSheet);
    print("vernick.limit_data_sheet", "Vernick: measured limit, data sheet's drive",
          vernick_measured_limits(Fireball::kDataSheet), kDataSheet,
          "His drives were slower than their data sheet, as the next table shows.");
    print("vernick.read_times", "Vernick: ms a read on one disk (table 12)", vernick_read_times(),
          kDataSheet);
    print("vernick.limit_slowed", "Vernick: measured limit, drive slowed to table 12",
          vernick_measured_limits(Fireball::kBenchmarked), kSlowed,
          "The model loses less than his machine did to shared buses and more controllers.");
    print("vernick.deterministic_average", "Vernick: streams, deterministic average",
          vernick_deterministic_average(), kSlowed);
    print("vernick.statistical_worst_case", "Vernick: streams, statistical worst case",
          vernick_statistical_worst_case(), kSlowed,
          "As above, and streams that are near the start of their videos seek less.");
    print("vernick.rotate", "Vernick: table 16 on 4 disks, with the layout rotate",
          vernick_policies_on_rotate(), kSlowed);
}

void print_pang() {
    constexpr Basis kClips{.assumed =
                               "the clips' rate from second to second; 1 ms a command; the "
                               "shortest and longest seeks"};
    print("pang.his_scheduler", "Pang: terminals on one disk, his scheduler",
          pang_terminals(Scheduler::kPang), kClips,
          "A batch by deadline seldom joins reads once the disk is full.");
    print("pang.module", "Pang: terminals on one disk, the module's sweep",
          pang_terminals(Scheduler::kModule), kClips,
          "The sweep joins a stream's neighbouring blocks first, which saves their seeks.");
    print("pang.replicas", "Pang: terminals a disk, his scheduler (7.6)", pang_replicas(), kClips,
          "No disk fails, and only one copy of a block is read.");
}

void print_kumar() {
    constexpr Basis kBursts{
        .assumed = "a disruption is a burst of 100 ms; a buffer is free after its last burst"};
    print("kumar.schedule_table", "Kumar: schedule table", kumar_schedule_table(), kBursts);
    print("kumar.random_placement", "Kumar: disruptions a stream, random placement (table 2)",
          kumar_random_placement(), kBursts);
}

}  // namespace

int main() {
    print_chang();
    print_chen();
    print_vernick();
    print_pang();
    print_kumar();
}
