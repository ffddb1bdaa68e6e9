// SPDX-License-Identifier: GPL-2.0
// The papers' figures that must hold. tests/bench/papers prints these and the rest.
#include <gtest/gtest.h>

#include <algorithm>
#include <map>

#include "tests/bench/programs/papers/figure.hpp"

namespace sbvs::papers {
namespace {

void expect_within(double share, const Figures& figures) {
    ASSERT_FALSE(figures.empty());
    for (const Figure& figure : figures) {
        ASSERT_TRUE(figure.published) << figure.name;
        EXPECT_NEAR(figure.computed, *figure.published, share * *figure.published) << figure.name;
    }
}

TEST(Papers, ChangsLimitsHoldToHisLastDigit) {
    expect_within(1e-4, chang_limits());
}

TEST(Papers, ChangsIdealAdmissionHoldsWithinThreePercent) {
    expect_within(0.03, chang_ideal_admission());
}

TEST(Papers, ChangsDataLimitServesHisUsersAndOverloadsOnlyAtTheTypicalLimit) {
    Figures figures = chang_data_limit();
    // The model's disk overloads less often there than his real one, but too often all the same.
    EXPECT_GT(figures.back().computed, 1);
    figures.pop_back();
    expect_within(0.01, figures);
}

TEST(Papers, ChangsCostsHoldWithinSevenPercent) {
    expect_within(0.07, chang_costs());
}

double computed(const Figures& figures, const std::string& name) {
    const auto figure = std::ranges::find(figures, name, &Figure::name);
    return figure == figures.end() ? throw std::out_of_range(name) : figure->computed;
}

// The fit is to the period of 6 s, so the period of 3 s is a check.
TEST(Papers, ChensStarvationBeginsAtTenSessionsAndGrowsInShorterPeriods) {
    const Figures figures = chen_starvation();
    EXPECT_EQ(computed(figures, "9 sessions, 6 s"), 0);
    EXPECT_NEAR(computed(figures, "10 sessions, 6 s"), 0.15, 0.05);
    EXPECT_NEAR(computed(figures, "10 sessions, 3 s"), 10, 2);
}

TEST(Papers, TheModuleShedsAboutAsManyFramesAsChensScheme) {
    const Figures figures = chen_frame_loss(Loss::kModule);
    EXPECT_NEAR(computed(figures, "13 sessions, 6 s"), 44, 4);
    EXPECT_NEAR(computed(figures, "10 sessions, 3 s"), 7.5, 1.5);
}

TEST(Papers, VernicksAverageCaseAdmitsMoreThanHisWorstCaseWhereBlocksRotate) {
    const Figures figures = vernick_policies_on_rotate();
    EXPECT_GT(computed(figures, "deterministic-average"),
              1.2 * computed(figures, "deterministic-worst"));
}

TEST(Papers, VernicksPrebufferIsExact) {
    expect_within(0, vernick_prebuffer());
}

TEST(Papers, VernicksWorstCaseHoldsWithinSevenPercent) {
    expect_within(0.07, vernick_worst_case());
}

// With a cycle of two seconds, in tables 17 and 21, the model is too fast. It lacks the loss that
// his machine had with more controllers, as Documentation/measurements.md explains. Those rows are
// held to the excess that is recorded there, so that neither it nor the explanation goes stale.
TEST(Papers, VernicksLimitsHoldWithinFifteenPercentOrKeepTheirKnownExcess) {
    const std::map<std::string, double> excess_percent{
        {"table 17, 2 disks", 15}, {"table 17, 4 disks", 30}, {"table 17, 6 disks", 23},
        {"table 21, 2 disks", 10}, {"table 21, 4 disks", 13}, {"table 21, 6 disks", 8}};
    Figures figures = vernick_measured_limits(Fireball::kBenchmarked);
    ASSERT_EQ(figures.size(), 12);
    for (const auto& [name, excess] : excess_percent) {
        const auto figure = std::ranges::find(figures, name, &Figure::name);
        ASSERT_NE(figure, figures.end()) << name;
        EXPECT_NEAR(100 * (figure->computed / figure->published.value() - 1), excess, 4) << name;
        figures.erase(figure);
    }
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
    // Kumar has no figure for a full load. At 70% he has 155, and the model agrees.
    EXPECT_GT(full->computed, 1000);
    const auto busy = std::ranges::find(figures, "70% load, 512 KB", &Figure::name);
    ASSERT_NE(busy, figures.end());
    expect_within(0.1, {*busy});
}

}  // namespace
}  // namespace sbvs::papers
