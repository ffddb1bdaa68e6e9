// SPDX-License-Identifier: GPL-2.0
#include <gtest/gtest.h>

#include <algorithm>

#include "segment.hpp"

namespace sbvs::simulation {
namespace {

constexpr sbvs_ring_params kParams{
    .rate_kbps = 100'000, .cycle_us = 20'000, .ordinary_percent = 10};
constexpr s64 kCycle = 20 * kMs;

class Ring : public testing::Test {
protected:
    bool reserve(int index, s64 ns) {
        segment.ask(segment[index], ns);
        segment.run_cycles(5);
        EXPECT_EQ(segment[index].request, 0);
        segment.reset_observations();
        return segment[index].verdicts.back();
    }

    void expect_all(sbvs_rether_state state) {
        for (const Node& node : segment.nodes()) {
            EXPECT_EQ(sbvs_ring_state(&node), state) << "node " << node.self % 16;
        }
    }

    void quieten() {
        for (Node& node : segment.nodes()) {
            node.floods = false;
        }
    }

    Segment segment{4, kParams};
};

TEST_F(Ring, IsSilentUntilTheFirstReservationAndAfterTheLast) {
    segment.run_cycles(10);
    EXPECT_EQ(segment.frames, 0);
    ASSERT_TRUE(reserve(2, kMs));
    expect_all(SBVS_RETHER_STATE_RING);

    segment.release(segment[2], kMs);
    segment.run_cycles(2);
    expect_all(SBVS_RETHER_STATE_FREE);
    segment.reset_observations();
    segment.run_cycles(10);
    EXPECT_EQ(segment.frames, 0);
}

TEST_F(Ring, IsNotStartedForWhatCouldNeverFit) {
    segment.ask(segment[0], kCycle);
    segment.run_cycles(5);
    EXPECT_EQ(segment[0].verdicts, std::vector{false});
    EXPECT_EQ(segment.frames, 0);
}

TEST_F(Ring, KeepsANodeThatIsConfiguredAgain) {
    ASSERT_TRUE(reserve(0, kMs));
    sbvs_ring_params other = kParams;
    other.cycle_us *= 2;
    sbvs_ring_configure(&segment[1], &other, kMtu);
    expect_all(SBVS_RETHER_STATE_RING);

    segment.release(segment[0], kMs);
    segment.run_cycles(3);
    EXPECT_EQ(segment[1].params.cycle_us, other.cycle_us);
}

TEST_F(Ring, OutlivesTheLastGeneration) {
    ASSERT_TRUE(reserve(0, kMs));
    for (Node& node : segment.nodes()) {
        node.serial.generation = UINT32_MAX;
    }
    segment[3].alive = false;
    segment.run_cycles(5);
    segment.reset_observations();
    segment.run_cycles(20);
    for (int i = 0; i < 3; ++i) {
        EXPECT_EQ(segment[i].serial.generation, 0U);
        EXPECT_TRUE(segment[i].events.empty());
    }
    EXPECT_LE(segment[0].longest_gap, kCycle);
}

TEST_F(Ring, IsNotSilencedByTheAnswersThatItWasMadeToSend) {
    ASSERT_TRUE(reserve(0, kMs));
    Node& victim = segment[1];
    const s64 now = segment.now() + victim.clock_offset;
    sbvs_frame old_token{.type = SBVS_RETHER_TOKEN}, answer{};
    old_token.sender = 0x020000000099;
    old_token.subject = victim.self;
    old_token.params = kParams;
    for (old_token.stamp = 1; old_token.stamp < 100'000; ++old_token.stamp) {
        sbvs_ring_receive(&victim, &old_token, now);
        ASSERT_EQ(sbvs_ring_next(&victim, now, false, &answer), SBVS_RING_SEND_FRAME);
    }
    segment.run_cycles(3);
    segment.reset_observations();
    segment.run_cycles(10);
    EXPECT_GT(segment[1].ordinary_ns, kCycle);
    EXPECT_LE(segment[0].longest_gap, kCycle);
}

TEST_F(Ring, OfTwoInitiatorsTheLowerWinsAndOnlyOneFits) {
    segment.ask(segment[3], 10 * kMs);
    segment.ask(segment[1], 10 * kMs);
    segment.run_cycles(5);
    EXPECT_EQ(segment[0].serial.creator, segment[1].self);
    EXPECT_EQ(segment[1].verdicts, std::vector{true});
    EXPECT_EQ(segment[3].verdicts, std::vector{false});
}

TEST_F(Ring, ServesReservationsInEveryCycleAndSharesTheRestEqually) {
    ASSERT_TRUE(reserve(1, 12 * kMs));
    ASSERT_TRUE(reserve(3, 5 * kMs));
    segment.run_cycles(500);
    EXPECT_EQ(segment.overlaps, 0);
    EXPECT_NEAR(segment[1].reserved_ns / 500.0, 12 * kMs, kMs / 5.0);
    EXPECT_NEAR(segment[3].reserved_ns / 500.0, 5 * kMs, kMs / 5.0);
    EXPECT_NEAR(segment[1].stats.rotation, kCycle, 1000);
    for (const Node& node : segment.nodes()) {
        EXPECT_NEAR(node.ordinary_ns, segment[0].ordinary_ns, segment[0].ordinary_ns / 50.0);
        EXPECT_GE(node.ordinary_ns, 500 * kCycle / 10 / 4);
    }
}

TEST_F(Ring, AnIdleTokenRestsAndComesWhenItIsWanted) {
    quieten();
    ASSERT_TRUE(reserve(0, kMs));
    segment.run_cycles(100);
    EXPECT_LE(segment.frames, 100 * (4 + 4));

    segment.run(segment[0].cycle_end - segment[0].clock_offset - segment.now() + kCycle / 2);
    segment[2].floods = true;
    segment.poke(segment[2]);
    segment.run(kMs / 2);
    EXPECT_GT(segment[2].ordinary_ns, 0);
}

TEST_F(Ring, ResumesWithinTwoCyclesWhicheverTokenIsLost) {
    ASSERT_TRUE(reserve(1, kMs));
    for (int victim = 0; victim < 60; ++victim) {
        int seen = 0;
        segment.tap = [&](const sbvs_frame& frame, const Bytes&) {
            return frame.type != SBVS_RETHER_TOKEN || seen++ != victim;
        };
        segment.run_cycles(8);
        ASSERT_GT(seen, victim);
    }
    EXPECT_LT(segment[1].longest_gap, 2 * kCycle);
    EXPECT_EQ(segment[1].events[SBVS_RETHER_EVENT_NODE_LOST], 0);
}

TEST_F(Ring, ResumesWithinTwoCyclesWhenThreePassesInARowAreLost) {
    ASSERT_TRUE(reserve(0, 12 * kMs));
    ASSERT_TRUE(reserve(1, kMs));
    for (int victim = 0; victim < 30; ++victim) {
        int passes = 0;
        auto latest = segment[0].serial.sequence;
        segment.tap = [&](const sbvs_frame& frame, const Bytes&) {
            if (frame.type != SBVS_RETHER_TOKEN || frame.serial.sequence <= latest) {
                return true;  // a probe repeats an earlier pass
            }
            latest = frame.serial.sequence;
            const int pass = passes++;
            return pass < victim || pass >= victim + 3;
        };
        segment.run_cycles(8);
        ASSERT_GT(passes, victim + 3);
    }
    EXPECT_LT(segment[1].longest_gap, 2 * kCycle);
    EXPECT_EQ(segment[1].events[SBVS_RETHER_EVENT_NODE_LOST], 0);
}

TEST_F(Ring, ResumesWithinThreeCyclesWheneverANodeDies) {
    ASSERT_TRUE(reserve(1, kMs));
    for (s64 phase = 0; phase < 2 * kCycle; phase += kMs / 2) {
        ASSERT_TRUE(reserve(0, 15 * kMs)) << "the dead node's time was freed";
        segment.run(phase);
        segment[0].alive = false;
        segment.run_cycles(6);
        EXPECT_LT(segment[1].longest_gap, 3 * kCycle);
        EXPECT_LT(segment.now() - segment[1].last_reserved, kCycle);
        EXPECT_EQ(segment[2].events[SBVS_RETHER_EVENT_NODE_LOST], 1);
        segment.restart(segment[0], segment[0].stamp);
    }
}

TEST_F(Ring, AMergeCutsWhatNoLongerFitsUntilThereIsRoom) {
    segment[2].side = segment[3].side = 1;
    ASSERT_TRUE(reserve(0, 12 * kMs));
    ASSERT_TRUE(reserve(2, 12 * kMs));
    segment[2].side = segment[3].side = 0;
    segment.run_cycles(6);
    EXPECT_EQ(segment[3].token.members.count, 4U);
    EXPECT_EQ(sbvs_ring_shortfall(&segment[0]), 0);
    EXPECT_GT(sbvs_ring_shortfall(&segment[2]), 6 * kMs);
    EXPECT_EQ(segment[2].events[SBVS_RETHER_EVENT_RESERVATION_CUT], 1);

    segment.release(segment[0], 12 * kMs);
    segment.run_cycles(3);
    EXPECT_EQ(sbvs_ring_shortfall(&segment[2]), 0);
    EXPECT_EQ(segment[2].events[SBVS_RETHER_EVENT_RESERVATION_RESTORED], 1);
}

TEST_F(Ring, ANodeThatIsNeverHeardSendsFreelyUntilItIs) {
    segment.tap = [&](const sbvs_frame& frame, const Bytes&) {
        return frame.sender != segment[3].self;
    };
    ASSERT_TRUE(reserve(0, kMs));
    segment.run_cycles(25);
    EXPECT_EQ(segment[3].events[SBVS_RETHER_EVENT_FALLBACK], 1);
    EXPECT_GT(segment[3].ordinary_ns, 0);

    segment.tap = {};
    segment.run_cycles(3);
    expect_all(SBVS_RETHER_STATE_RING);
}

TEST_F(Ring, AnInitiatorThatDiesLeavesNobodyMute) {
    segment.ask(segment[0], kMs);
    segment.run(kMs);
    EXPECT_EQ(sbvs_ring_state(&segment[1]), SBVS_RETHER_STATE_SWITCHING);
    segment[0].alive = false;
    segment.run_cycles(3);
    EXPECT_EQ(sbvs_ring_state(&segment[1]), SBVS_RETHER_STATE_FREE);
    EXPECT_EQ(segment[1].events[SBVS_RETHER_EVENT_FALLBACK], 1);
}

TEST_F(Ring, ReplayedFramesDoNotStartItAgain) {
    std::vector<Bytes> recorded;
    segment.tap = [&](const sbvs_frame&, const Bytes& bytes) {
        recorded.push_back(bytes);
        return true;
    };
    ASSERT_TRUE(reserve(0, kMs));
    segment.release(segment[0], kMs);
    segment.run_cycles(2);
    segment.tap = {};
    for (const Bytes& bytes : recorded) {
        segment.inject(segment[1], bytes);
        ASSERT_EQ(sbvs_ring_state(&segment[1]), SBVS_RETHER_STATE_FREE);
    }
    EXPECT_EQ(segment[1].stats.replayed, recorded.size());
}

TEST_F(Ring, ANodeWhoseClockWentBackRejoins) {
    ASSERT_TRUE(reserve(0, kMs));
    segment.restart(segment[2], segment[2].stamp - 1'000'000'000);
    segment.run_cycles(6);
    expect_all(SBVS_RETHER_STATE_RING);
    EXPECT_EQ(segment[0].token.members.count, 4U);
}

TEST_F(Ring, OnlyANodeWithoutReservationsTakesOtherTerms) {
    const sbvs_ring_params other{
        .rate_kbps = 1'000'000, .cycle_us = 10'000, .ordinary_percent = 20};
    sbvs_ring_configure(&segment[3], &other, kMtu);
    ASSERT_TRUE(reserve(0, kMs));
    expect_all(SBVS_RETHER_STATE_RING);
    EXPECT_TRUE(sbvs_params_equal(&segment[3].params, &kParams));
    segment.release(segment[0], kMs);
    segment.run_cycles(2);
    EXPECT_TRUE(sbvs_params_equal(&segment[3].params, &other));

    segment[3].side = 1;
    ASSERT_TRUE(reserve(0, kMs));
    ASSERT_TRUE(reserve(3, kMs));
    segment[3].side = 0;
    segment.run_cycles(5);
    EXPECT_TRUE(sbvs_params_equal(&segment[3].params, &other));
    EXPECT_EQ(segment[3].events[SBVS_RETHER_EVENT_MISMATCH], 1);
}

TEST(FullRing, LeavesTheNodeThatDoesNotFitSendingFreely) {
    Segment segment(SBVS_RETHER_MAX_NODES + 1, kParams);
    segment.ask(segment[0], 15 * kMs);
    segment.run_cycles(280);
    const auto in_state = [&](sbvs_rether_state state) {
        return std::ranges::count_if(
            segment.nodes(), [&](const Node& node) { return sbvs_ring_state(&node) == state; });
    };
    EXPECT_EQ(in_state(SBVS_RETHER_STATE_RING), SBVS_RETHER_MAX_NODES);
    EXPECT_EQ(in_state(SBVS_RETHER_STATE_FALLBACK), 1);
}

}  // namespace
}  // namespace sbvs::simulation
