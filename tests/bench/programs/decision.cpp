// SPDX-License-Identifier: GPL-2.0
// Prints the processor time of one admission to a large and busy array, by policy and layout.
#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <random>

#include "kernel/policy.hpp"
#include "plan/drive.hpp"
#include "plan/simulator.hpp"
#include "util/error.hpp"

namespace sbvs::plan {
namespace {

constexpr std::uint32_t kDisks = 24;
constexpr std::uint32_t kStreams = 5000;
constexpr std::uint32_t kBlocks = 3 * 3600;
constexpr double kBitsPerSecond = 2e6;
constexpr std::chrono::seconds kCycle{1};
constexpr std::size_t kTrials = 21;

double processor_ms() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

// Its viewers are refused for their first minute, which the ledger comes to last.
Title premiere() {
    Title title = title_of_rate("premiere", kBitsPerSecond, 60);
    title.sample_bytes.resize(kBlocks / 60, title.bytes());
    title.sample_bytes.front() *= 30;
    return title;
}

struct Offers {
    double median_ms = 0;
    std::size_t admitted = 0;
};

Offers time_offers(Simulator& simulator, const PlacedTitle& title, std::string_view label) {
    std::array<double, kTrials> times{};
    std::size_t admitted = 0;
    for (double& time : times) {
        time = -processor_ms();
        admitted += simulator.offer({&title, 0, title.nr_blocks}).has_value();
        time += processor_ms();
    }
    std::ranges::sort(times);
    fmt::print("{:<34} {:>9.2f} {:>8.2f} {:>6}/{}\n", label, times[kTrials / 2], times.back(),
               admitted, kTrials);
    return {times[kTrials / 2], admitted};
}

// A decision that is quick because it is wrong must not count.
void expect_admitted(const Offers& offers, std::size_t count) {
    if (offers.admitted != count) {
        throw Failed("trace admitted {} of the offers, not {}", offers.admitted, count);
    }
}

void time_policies(const Layout layout, std::span<const sbvs_policy> policies) {
    const Disks disks{parse_drive("ssd"), kDisks};
    Library library(disks, measure_drive(disks.drive), layout, 0);
    library.add(cut(title_of_rate("film", kBitsPerSecond, kBlocks), kCycle, Blocking::kCtl));
    library.add(cut(premiere(), kCycle, Blocking::kCtl));
    const PlacedTitle& film = library.titles().front();
    const PlacedTitle& peaked = library.titles().back();

    Simulator simulator(library, kCycle, {.policy = SBVS_POLICY_OFF}, film.nr_blocks);
    std::mt19937 random;
    while (simulator.nr_streams() < kStreams) {
        const std::uint32_t first = random() % film.nr_blocks;
        simulator.offer({&film, first, film.nr_blocks - first});
    }

    const std::string name = format_layout(layout);
    for (const sbvs_policy policy : policies) {
        simulator.set_policy(policy);
        const Offers offers = time_offers(
            simulator, film, fmt::format("{:<11} {}", name, kernel::policy_name(policy)));
        if (policy == SBVS_POLICY_TRACE) {
            expect_admitted(offers, kTrials);
            fmt::print("# result\tA decision of trace on {0}\t{1:.2f}\tms\tdecision.{0}.ms\n", name,
                       offers.median_ms);
        }
    }

    simulator.set_policy(SBVS_POLICY_TRACE);
    while (simulator.offer({&peaked, 0, peaked.nr_blocks})) {
    }
    expect_admitted(
        time_offers(simulator, peaked, fmt::format("{:<11} trace, full at a peak", name)), 0);
}

}  // namespace
}  // namespace sbvs::plan

int main() {
    using namespace sbvs::plan;

    std::vector<sbvs_policy> policies;
    for (int policy = 0; policy <= SBVS_POLICY_MAX; ++policy) {
        policies.push_back(static_cast<sbvs_policy>(policy));
    }
    fmt::print("LAYOUT      POLICY                 MEDIAN_MS WORST_MS  ADMITTED\n");
    time_policies({Layout::kRotate}, policies);
    for (const Layout layout : {Layout{4}, {Layout::kWide}}) {
        time_policies(layout, std::array{SBVS_POLICY_TRACE});
    }
}
