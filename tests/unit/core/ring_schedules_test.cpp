// SPDX-License-Identifier: GPL-2.0
// Seeded schedules of faults. SBVS_SCHEDULES sets how many.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>

#include "segment.hpp"

namespace sbvs::simulation {
namespace {

constexpr sbvs_ring_params kScheduleParams{
    .rate_kbps = 25'000, .cycle_us = 20'000, .ordinary_percent = 15};
constexpr int kUpsets = 16;
constexpr int kSettlingCycles = 25;
constexpr int kWatchedCycles = 20;

// Worked out apart from the ring's own capacity.
constexpr s64 kReservable =
    kScheduleParams.cycle_us * 10LL * (100 - kScheduleParams.ordinary_percent);

void upset(Segment& segment, std::mt19937_64& random) {
    Node& node = segment[random() % segment.nodes().size()];
    switch (random() % 10) {
        case 0:
            node.alive = false;
            break;
        case 1:
            segment.restart(node, random());
            break;
        case 2:
            for (Node& each : segment.nodes()) {
                each.side = static_cast<int>(random() % 2);
            }
            break;
        case 3:
            for (Node& each : segment.nodes()) {
                each.side = 0;
            }
            break;
        case 4:
            segment.release(node, random() % 2 ? node.promised : node.promised / 2);
            break;
        case 5:
            node.deaf = random() % 2;
            break;
        case 6:
            node.alive = true;  // it was only suspended
            node.floods = random() % 4;
            segment.poke(node);
            break;
        default:
            if (!node.request) {
                segment.ask(node, kMs / 2 + static_cast<s64>(random() % (9 * kMs)));
            }
    }
}

void expect_served(const Node& node, const std::vector<Node*>& side, s64 cycle) {
    EXPECT_EQ(sbvs_ring_state(&node), SBVS_RETHER_STATE_RING);
    EXPECT_EQ(node.token.members.count, side.size());
    EXPECT_EQ(node.serial.generation, side[0]->serial.generation);
    EXPECT_EQ(node.serial.creator, side[0]->serial.creator);
    const s64 held = node.promised - sbvs_ring_shortfall(&node);
    if (node.floods && held > 0) {
        EXPECT_GE(node.reserved_ns, held * (kWatchedCycles - 1));
        EXPECT_LT(node.longest_gap, 2 * cycle);
    }
}

void expect_settled(const std::vector<Node*>& side, s64 cycle) {
    s64 promised = 0;
    s64 needed = 0;
    s64 held = 0;
    for (const Node* node : side) {
        promised += node->promised;
        needed += node->promised ? node->promised + node->times.visit : 0;
        held += node->promised - sbvs_ring_shortfall(node);
    }
    EXPECT_LE(held, kReservable);
    if (needed <= side[0]->times.capacity) {
        EXPECT_EQ(held, promised) << "all that fits is held";
    }
    EXPECT_LE(std::ranges::count_if(side, &Node::holding), 1);

    for (const Node* node : side) {
        EXPECT_EQ(node->request, 0) << "every request is answered";
        EXPECT_TRUE(node->events.empty()) << "event " << node->events.begin()->first;
        EXPECT_EQ(node->ordinary_ns > 0, node->floods) << "no node starves";
        if (promised > 0) {
            expect_served(*node, side, cycle);
        } else {
            EXPECT_EQ(sbvs_ring_state(node), SBVS_RETHER_STATE_FREE);
        }
    }
}

void run_schedule(u64 seed) {
    std::mt19937_64 random(seed);
    Segment segment(2 + static_cast<int>(random() % 6), kScheduleParams, seed);
    const auto up_to = [&](int percent) { return static_cast<double>(random() % percent) / 100; };

    segment.tap = [](const sbvs_frame& frame, const Bytes&) {
        if (frame.type == SBVS_RETHER_TOKEN) {
            EXPECT_LE(sbvs_roster_held(&frame.token.members), kReservable);
        }
        return true;
    };
    segment.faults = {.loss = up_to(40), .duplication = up_to(20), .delay = up_to(20)};
    for (int i = 0; i < kUpsets; ++i) {
        upset(segment, random);
        segment.run(static_cast<s64>(random() % (3 * segment.cycle())));
    }

    segment.faults = {};
    std::map<int, std::vector<Node*>> sides;
    for (Node& node : segment.nodes()) {
        node.deaf = false;
        if (node.alive) {
            sides[node.side].push_back(&node);
        }
    }
    segment.run_cycles(kSettlingCycles);
    segment.reset_observations();
    segment.run_cycles(kWatchedCycles);

    EXPECT_EQ(segment.overlaps, 0) << "one sender at a time";
    for (const auto& [number, side] : sides) {
        expect_settled(side, segment.cycle());
    }
}

TEST(RingSchedules, SettleOnOneTokenASegmentWithoutOverAdmittingOrStarving) {
    const char* chosen = std::getenv("SBVS_SCHEDULES");
    const u64 count = chosen ? std::stoull(chosen) : 2000;
    for (u64 seed = 1; seed <= count && !HasFailure(); ++seed) {
        SCOPED_TRACE(testing::Message() << "seed " << seed);
        EXPECT_NO_THROW(run_schedule(seed));
    }
}

}  // namespace
}  // namespace sbvs::simulation
