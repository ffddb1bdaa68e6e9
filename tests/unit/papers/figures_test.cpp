// SPDX-License-Identifier: GPL-2.0
// The papers' figures that must hold. tests/bench/papers prints these and the rest.
#include <gtest/gtest.h>

#include <algorithm>

#include "tests/bench/programs/papers/figure.hpp"

namespace sbvs::papers {
namespace {

void expect_within(double share, const Figures& figures) {
    ASSERT_FALSE(figures.empty());
    for (const Figure& figure : figures) {
        EXPECT_NEAR(figure.computed, *figure.published, share * *figure.published) << figure.name;
    }
}

TEST(Papers, ChangsLimitsHoldToHisLastDigit) {
    expect_within(1e-4, chang_limits());
}

TEST(Papers, VernicksPrebufferIsExact) {
    expect_within(0, vernick_prebuffer());
}

TEST(Papers, VernicksWorstCaseHoldsWithinSevenPercent) {
    expect_within(0.07, vernick_worst_case());
}

// With a cycle of two seconds the model is up to 30% too fast; the manual says why.
TEST(Papers, VernicksLimitsAtOneSecondHoldWithinFifteenPercent) {
    Figures figures = vernick_measured_limits(Fireball::kBenchmarked);
    std::erase_if(figures, [](const Figure& figure) {
        return !figure.name.starts_with("table 16") && !figure.name.starts_with("table 20");
    });
    expect_within(0.15, figures);
}

TEST(Papers, PangsDiskCarriesAboutTwentyFiveAndMoreWithMoreLookAhead) {
    Figures figures = pang_terminals(Scheduler::kModule);
    std::erase_if(figures, [](const Figure& figure) { return figure.name.ends_with("immediate"); });
    for (std::size_t i = 1; i < figures.size(); ++i) {
        EXPECT_GT(figures[i].computed, figures[i - 1].computed) << figures[i].name;
    }
    std::erase_if(figures, [](const Figure& figure) { return !figure.published; });
    expect_within(0.1, figures);
}

TEST(Papers, KumarsTableFillsEveryDiskWithoutDisruption) {
    expect_within(0, kumar_schedule_table());
}

TEST(Papers, RandomPlacementAtTheSameLoadIsOftenDisrupted) {
    const Figures figures = kumar_random_placement();
    const auto full = std::ranges::find(figures, "100% load, 512 KB", &Figure::name);
    ASSERT_NE(full, figures.end());
    EXPECT_GT(full->computed, 100);
}

}  // namespace
}  // namespace sbvs::papers
