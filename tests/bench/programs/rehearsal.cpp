// SPDX-License-Identifier: GPL-2.0
// Usage: rehearsal CYCLES [DRIVE...]
// Runs a restless audience through the planner for that many cycles on each drive, with and
// without rushes, and finds how many streams play cleanly with admission off.
#include <fmt/core.h>

#include <algorithm>

#include "plan/audience.hpp"
#include "plan/drive.hpp"

namespace sbvs::plan {
namespace {

constexpr std::uint32_t kTitles = 12;
constexpr double kTitleSeconds = 3600;
// The limit is what stays clean for this long, whatever the seed.
constexpr std::uint64_t kCleanCycles = 3600;
constexpr std::uint64_t kCleanSeeds = 3;

constexpr std::chrono::seconds kCycle{1};
constexpr std::uint32_t kDisks = 2;

struct Case {
    std::string_view name;
    std::string_view drive;
    double bits_per_second;
};

// Each carries about 50 streams. The fewer there are, the more their sum varies.
constexpr std::array kCases{Case{"hdd7200", "hdd7200", 33e6},
                            Case{"fireball", "fireball,size=8G", 1e6},
                            Case{"ssd", "ssd,rate=25MB/s", 8e6}};

Library make_library(const Case& each) {
    const Disks disks{parse_drive(each.drive), kDisks};
    Library library(disks, measure_drive(disks.drive), {Layout::kRotate}, 0);
    for (std::uint32_t i = 0; i < kTitles; ++i) {
        library.add(
            cut(restless_title(each.bits_per_second, kTitleSeconds, i), kCycle, Blocking::kCtl),
            1.0 * i / kTitles);
    }
    return library;
}

// The mean number playing, with the most viewers that have no fault.
double find_limit(const Library& library, double admitted) {
    auto low = static_cast<std::uint32_t>(admitted * 0.7);
    auto high = static_cast<std::uint32_t>(admitted * 1.4);
    double playing = 0;
    while (high - low > 1 + low / 200) {
        const std::uint32_t viewers = (low + high) / 2;
        double sum = 0;
        std::uint64_t seed = 0;
        for (; seed < kCleanSeeds; ++seed) {
            const Rehearsal run = rehearse(library, kCycle, {.policy = SBVS_POLICY_OFF},
                                           {.viewers = viewers, .seed = seed}, kCleanCycles);
            if (run.late_reads + run.stalls > 0) {
                break;
            }
            sum += run.playing;
        }
        (seed == kCleanSeeds ? low : high) = viewers;
        playing = seed == kCleanSeeds ? sum / kCleanSeeds : playing;
    }
    return playing;
}

void print_run(std::string_view label, const Rehearsal& run) {
    fmt::print(
        "{:<17} {:>8.1f} {:>7.1f} {:>4.0f}% {:>10} {:>4} {:>6} {:>8} {:>6.2f} {:>6.2f} "
        "{:>7.1f} {:>7.1f}\n",
        label, run.admitted, run.playing, run.disks_busy * 100, run.reads, run.late_reads,
        run.stalls, run.waits.size(), run.wait_at(0.5), run.wait_at(0.99), run.wait_at(1),
        run.longest_rush_wait);
}

void print_result(const Case& each, std::string_view what, double value, std::string_view unit,
                  std::string_view key) {
    fmt::print("# result\tThe planner on {0}: {1}\t{2:.2f}\t{3}\trehearsal.{0}.{4}\n", each.name,
               what, value, unit, key);
}

void run_case(const Case& each, std::uint64_t cycles) {
    const Library library = make_library(each);
    const Rehearsal calm = rehearse(library, kCycle, {}, {}, cycles / 2);
    print_run(each.name, calm);
    const Rehearsal rushed = rehearse(library, kCycle, {}, {.rushes = true, .seed = 2}, cycles / 2);
    print_run(fmt::format("{}, rushes", each.name), rushed);

    print_result(each, "late reads and stalls",
                 calm.late_reads + calm.stalls + rushed.late_reads + rushed.stalls, "faults",
                 "faults");
    print_result(each, "median wait", calm.wait_at(0.5), "s", "median_s");
    print_result(each, "99th percentile of waits", calm.wait_at(0.99), "s", "p99_s");
    print_result(each, "playing, as a share of the limit",
                 100 * calm.playing / find_limit(library, calm.admitted), "%", "percent");
}

}  // namespace
}  // namespace sbvs::plan

int main(int argc, char** argv) {
    using namespace sbvs::plan;

    const std::vector<std::string> words(argv + 1, argv + argc);
    if (words.empty()) {
        fmt::print(stderr, "usage: rehearsal CYCLES [DRIVE...]\n");
        return 2;
    }
    fmt::print(
        "DRIVE             ADMITTED PLAYING  BUSY      READS LATE STALLS    JUMPS MEDIAN    P99 "
        "LONGEST IN_RUSH\n");
    for (const Case& each : kCases) {
        if (words.size() == 1 || std::ranges::count(words, each.name) > 0) {
            run_case(each, std::stoull(words[0]));
        }
    }
}
