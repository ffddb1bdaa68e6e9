// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>

#include <deque>
#include <memory>

#include "made_map.hpp"

extern "C" {
#include "kmod/core/policy/policy.h"
}

namespace sbvs::test {
namespace {

constexpr u32 kPolicyBudgetUs = 900'000;
constexpr std::array kMeasuring{SBVS_POLICY_DETERMINISTIC_AVERAGE, SBVS_POLICY_STATISTICAL_WORST,
                                SBVS_POLICY_STATISTICAL_AVERAGE, SBVS_POLICY_NO_PREDICTION};

struct Rendition {
    MadeMap made;
    sbvs_profile profile{};
};

// On its disks a read takes 9 ms and a millisecond a page, and a turn 8 ms.
class PolicyServer {
public:
    explicit PolicyServer(u32 nr_disks = 1) {
        sbvs_disk_model model{.rate = SBVS_ALIGN * 1000, .access_us = 9000, .rotation_us = 8000};
        sbvs_model_prepare(&model, kDiskSectors);
        models_.assign(nr_disks, model);
        ledger_.models = models_.data();
        ledger_.nr_disks = nr_disks;
        for (sbvs_column& disk : ledger_.disks) {
            disk.budget_us = kPolicyBudgetUs;
        }
    }

    const Rendition& add(const std::vector<u32>& pattern, u32 run = 1, u32 first_disk = 0) {
        std::vector<u32> pages;
        while (pages.size() < 240) {
            pages.insert(pages.end(), pattern.begin(), pattern.end());
        }
        Rendition& added =
            renditions_.emplace_back(Rendition{MadeMap(pages, ledger_.nr_disks, run, first_disk)});
        sbvs_profile_build(&added.profile, added.made.checked(), models_.data(), ledger_.nr_disks);
        return added;
    }

    const Rendition& add_mirrored(u32 pages) {
        Rendition& added =
            renditions_.emplace_back(Rendition{MadeMap(std::vector(240, pages), ledger_.nr_disks)});
        sbvs_profile_build(&added.profile, added.made.guard(1).checked(), models_.data(),
                           ledger_.nr_disks);
        return added;
    }

    bool offer(sbvs_policy policy, const Rendition& rendition, u32 parameter = 0,
               u32 speed = SBVS_NORMAL_RATE) {
        viewers.push_back({&rendition.profile, &rendition.made.map, 0, speed});
        const sbvs_policy_query query{policy,
                                      parameter,
                                      &ledger_,
                                      kCycleUs,
                                      &history_,
                                      viewers.data(),
                                      static_cast<u32>(viewers.size()),
                                      scratch_.get()};
        if (!sbvs_policy_admits(&query, &verdict)) {
            viewers.pop_back();
            return false;
        }
        viewers.back().wait = verdict.delay;
        return true;
    }

    // All in one cycle.
    std::size_t fill(sbvs_policy policy, const Rendition& rendition, u32 parameter = 0,
                     u32 speed = SBVS_NORMAL_RATE) {
        while (viewers.size() < 1000 && offer(policy, rendition, parameter, speed)) {
        }
        return viewers.size();
    }

    void run(const Rendition& rendition, u32 nr_streams, const std::vector<u32>& service_ms,
             u32 times = SBVS_TRUSTED_CYCLES) {
        viewers.assign(nr_streams, {&rendition.profile, &rendition.made.map, 0, SBVS_NORMAL_RATE});
        for (std::size_t i = 0; i < times * service_ms.size(); ++i) {
            sbvs_history_add(&history_, nr_streams, service_ms[i % service_ms.size()] * 1000);
        }
    }

    std::vector<sbvs_viewer> viewers;
    sbvs_policy_result verdict{};

private:
    std::vector<sbvs_disk_model> models_;
    sbvs_ledger ledger_{};
    sbvs_history history_{};
    std::unique_ptr<sbvs_policy_scratch> scratch_ = std::make_unique<sbvs_policy_scratch>();
    std::deque<Rendition> renditions_;
};

// Whether one more gets in, on one disk where 40 streams took these times.
bool admits_after(sbvs_policy policy, const std::vector<u32>& service_ms) {
    PolicyServer server;
    const Rendition& title = server.add({10});
    server.run(title, 40, service_ms);
    return server.offer(policy, title);
}

TEST(PolicyProfile, SumsUpTheVisits) {
    PolicyServer server(2);
    const sbvs_profile& profile = server.add({1, 1, 1, 21}).profile;
    EXPECT_NEAR(profile.mean_us, 15'000, 20);
    EXPECT_NEAR(profile.peak_us, 30'000, 20);
    EXPECT_NEAR(profile.worst_us, 34'000, 20);
    EXPECT_NEAR(profile.variance, 75e6 + 64e6 / 12, 1e6);
    EXPECT_EQ(profile.chance[SBVS_PROFILE_STEPS], SBVS_CERTAIN / 4);
    EXPECT_EQ(profile.steady_disks, 0U);
    EXPECT_EQ(server.add({1}, 1000, 1).profile.steady_disks, 0b10U);
}

TEST(Policy, WorstCaseCountsThePeakAndAWholeTurn) {
    PolicyServer server;
    EXPECT_EQ(server.fill(SBVS_POLICY_DETERMINISTIC_WORST, server.add({1, 1, 1, 21})), 900U / 34);
    EXPECT_STREQ(server.verdict.unit, "us a cycle");
    EXPECT_NEAR(server.verdict.shortfall.needed_us, 34'000, 20);
    EXPECT_NEAR(server.verdict.shortfall.left_us, kPolicyBudgetUs - 26 * 34'000, 26 * 20);
}

TEST(Policy, AFastStreamCountsAsSeveral) {
    PolicyServer server;
    EXPECT_EQ(server.fill(SBVS_POLICY_SLOTS, server.add({1}), 12, 3 * SBVS_NORMAL_RATE), 4U);
}

TEST(Policy, DeterministicAverageAddsHalfATurnAStream) {
    // 40 half turns are 160 ms, and the newcomer's worst is 23.
    EXPECT_TRUE(admits_after(SBVS_POLICY_DETERMINISTIC_AVERAGE, {716, 916}));
    EXPECT_FALSE(admits_after(SBVS_POLICY_DETERMINISTIC_AVERAGE, {718, 918}));
}

TEST(Policy, DeterministicAverageChargesADiskOnlyForTheStreamsThatReadIt) {
    // 160 rotating streams are 40 to each of four disks, so the limit is that of one disk with 40.
    const auto admits = [](u32 service_ms) {
        PolicyServer server(4);
        const Rendition& title = server.add({10});
        server.run(title, 160, {service_ms});
        for (u32 i = 0; i < 160; ++i) {
            server.viewers[i].block = i % 4;
        }
        return server.offer(SBVS_POLICY_DETERMINISTIC_AVERAGE, title);
    };
    EXPECT_TRUE(admits(816));
    EXPECT_FALSE(admits(818));
}

TEST(Policy, DeterministicAverageStartsAStreamWhereTheDisksHaveRoom) {
    PolicyServer server(2);
    const Rendition& title = server.add({10});
    // All 40 read one disk at a time, and fill it. The other has room for 43 at their worst.
    server.run(title, 40, {830});
    EXPECT_EQ(server.fill(SBVS_POLICY_DETERMINISTIC_AVERAGE, title), 40U + 1000 / 23);
    EXPECT_EQ(server.viewers.back().wait, 1U);
}

TEST(Policy, StatisticalWorstAddsTheDeviationAndAShareToThePeak) {
    EXPECT_TRUE(admits_after(SBVS_POLICY_STATISTICAL_WORST, {826, 926}));
    EXPECT_FALSE(admits_after(SBVS_POLICY_STATISTICAL_WORST, {828, 928}));
}

TEST(Policy, StatisticalAverageAddsThemToTheMean) {
    EXPECT_TRUE(admits_after(SBVS_POLICY_STATISTICAL_AVERAGE, {876, 976}));
    EXPECT_FALSE(admits_after(SBVS_POLICY_STATISTICAL_AVERAGE, {878, 978}));
}

TEST(Policy, NoPredictionAdmitsUntilACycleOverruns) {
    EXPECT_TRUE(admits_after(SBVS_POLICY_NO_PREDICTION, {500, 999}));
    EXPECT_FALSE(admits_after(SBVS_POLICY_NO_PREDICTION, {1001, 500}));
}

TEST(Policy, RemembersThatOneMoreOverranButNotForEver) {
    PolicyServer server;
    const Rendition& title = server.add({10});
    server.run(title, 41, {1010});
    server.run(title, 40, {800});
    EXPECT_FALSE(server.offer(SBVS_POLICY_STATISTICAL_WORST, title));
    server.run(title, 40, {800}, SBVS_HISTORY_CYCLES);
    EXPECT_TRUE(server.offer(SBVS_POLICY_STATISTICAL_WORST, title));
}

TEST(Policy, ACrowdWithoutHistoryFillsTheDiskAndNoMore) {
    for (const sbvs_policy policy : kMeasuring) {
        PolicyServer server;
        const std::size_t admitted = server.fill(policy, server.add({11}));
        EXPECT_GE(admitted, 40U) << policy;
        EXPECT_LE(admitted, 1000U / 20) << policy;
    }
}

TEST(Policy, ACrowdDoesNotAllGetInOnOneMeasurement) {
    for (const sbvs_policy policy : kMeasuring) {
        PolicyServer server;
        const Rendition& title = server.add({11});
        server.run(title, 10, {600});
        const std::size_t admitted = server.fill(policy, title);
        EXPECT_GT(admitted, 20U) << policy;
        EXPECT_LE(admitted, 10U + 400 / 20) << policy;
    }
}

TEST(Policy, OneCycleCanRefuseButNotAdmit) {
    for (const sbvs_policy policy : kMeasuring) {
        PolicyServer lull;
        const Rendition& title = lull.add({11});
        lull.run(title, 50, {100}, 1);
        EXPECT_FALSE(lull.offer(policy, title)) << policy;
        PolicyServer overrun;
        overrun.run(title, 5, {1100}, 1);
        EXPECT_FALSE(overrun.offer(policy, title)) << policy;
    }
}

TEST(Policy, TheHistoryOfStreamsThatHaveLeftIsNotHeldAgainstTheNext) {
    for (const sbvs_policy policy : kMeasuring) {
        PolicyServer server;
        const Rendition& title = server.add({11});
        server.run(title, 1, {5000});
        server.viewers.clear();
        EXPECT_TRUE(server.offer(policy, title)) << policy;
    }
}

TEST(Policy, NormalLeavesRoomForTheDeviation) {
    // 15 n + 3.09 * sqrt(80.3 n) is 894.8 ms at 47, and 911.9 at 48.
    PolicyServer server;
    EXPECT_EQ(server.fill(SBVS_POLICY_NORMAL, server.add({1, 1, 1, 21})), 47U);
}

TEST(Policy, ConvolutionSeesTheSkewThatNormalMisses) {
    std::vector<u32> rare_peak(40, 1);
    rare_peak.back() = 231;
    PolicyServer exact;
    PolicyServer approximate;
    // Reads of 10 ms, and one in 40 of 240. A cycle holds three of those but not four, whose
    // chance is 427 in a million among 15 streams and 559 among 16.
    EXPECT_EQ(exact.fill(SBVS_POLICY_CONVOLUTION, exact.add(rare_peak), 500), 15U);
    EXPECT_EQ(approximate.fill(SBVS_POLICY_NORMAL, approximate.add(rare_peak), 500), 21U);
}

TEST(Policy, ALowerRiskAdmitsFewer) {
    for (const sbvs_policy policy : {SBVS_POLICY_CONVOLUTION, SBVS_POLICY_NORMAL}) {
        PolicyServer wary;
        PolicyServer bold;
        EXPECT_LT(wary.fill(policy, wary.add({1, 1, 1, 21}), 1),
                  bold.fill(policy, bold.add({1, 1, 1, 21}), 100'000));
    }
}

TEST(Policy, ConvolutionPoolsTitlesOfDifferentSizes) {
    PolicyServer server;
    server.run(server.add({11}), 20, {});
    // At 20 ms each these take 400; the pool then draws more than its share of 50 ms reads.
    const std::size_t large = server.fill(SBVS_POLICY_CONVOLUTION, server.add({41})) - 20;
    EXPECT_GE(large, 5U);
    EXPECT_LT(large, 10U);
}

TEST(Policy, SlotsPutAStartOffUntilAColumnHasRoom) {
    PolicyServer server(4);
    EXPECT_EQ(server.fill(SBVS_POLICY_SLOTS, server.add({1}), 2), 8U);
    EXPECT_STREQ(server.verdict.unit, "slots");
    for (std::size_t i = 0; i < server.viewers.size(); ++i) {
        EXPECT_EQ(server.viewers[i].wait, i / 2);
    }
}

TEST(Policy, SlotsSeeAMeetingThatComesLater) {
    PolicyServer server(4);
    ASSERT_TRUE(server.offer(SBVS_POLICY_SLOTS, server.add({1}, 1000, 3), 1));
    EXPECT_FALSE(server.offer(SBVS_POLICY_SLOTS, server.add({1}, 5), 1));
    EXPECT_EQ(server.verdict.shortfall.disk, 3U);
    EXPECT_TRUE(server.offer(SBVS_POLICY_SLOTS, server.add({1}, 1000, 2), 1));
}

TEST(Policy, ASlotIsAsLongAsTheLargestReadByDefault) {
    PolicyServer server;
    EXPECT_EQ(server.fill(SBVS_POLICY_SLOTS, server.add({1, 1, 1, 31})), 900U / 40);
}

TEST(Policy, FixedCountsStreamsWhereverTheyRead) {
    PolicyServer given(4);
    EXPECT_EQ(given.fill(SBVS_POLICY_FIXED, given.add({500}, 1000), 25), 100U);
    EXPECT_STREQ(given.verdict.unit, "streams");
    PolicyServer by_default(4);
    EXPECT_EQ(by_default.fill(SBVS_POLICY_FIXED, by_default.add({1, 1, 1, 29})), 4 * 900U / 17);
}

// As in Pang's server, a block is read from one of its copies, and no failure is allowed for.
TEST(Policy, AMirrorCostsNoStreams) {
    for (int number = SBVS_POLICY_DETERMINISTIC_WORST; number <= SBVS_POLICY_MAX; ++number) {
        const auto policy = static_cast<sbvs_policy>(number);
        PolicyServer bare(4);
        PolicyServer mirrored(4);
        EXPECT_EQ(mirrored.fill(policy, mirrored.add_mirrored(51)),
                  bare.fill(policy, bare.add({51})))
            << policy;
        EXPECT_GT(mirrored.viewers.size(), 40U) << policy;
    }
}

TEST(Policy, EveryPolicyRefusesABlockLongerThanTheCycle) {
    for (int policy = SBVS_POLICY_DETERMINISTIC_WORST; policy <= SBVS_POLICY_MAX; ++policy) {
        PolicyServer server;
        EXPECT_FALSE(server.offer(static_cast<sbvs_policy>(policy), server.add({16384}))) << policy;
        EXPECT_GT(server.verdict.shortfall.needed_us, server.verdict.shortfall.left_us) << policy;
    }
}

}  // namespace
}  // namespace sbvs::test
