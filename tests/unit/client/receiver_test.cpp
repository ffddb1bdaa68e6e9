// SPDX-License-Identifier: GPL-2.0
#include "client/receiver.hpp"

#include <gtest/gtest.h>

#include <random>

#include "packets.hpp"

using namespace sbvs::client;
using namespace sbvs::client::test;
using namespace std::chrono_literals;

namespace {

class ClientReceiver : public testing::Test {
protected:
    static constexpr std::size_t kCapacity = 1 << 20;

    ClientReceiver() { receiver.expect_source(kSsrc); }

    void jump(int first, double position = 0, double scale = 1) {
        receiver.restart({position, scale, 1, first, first * kTicksPerPacket});
    }

    void arrive(const Numbers& numbers, Clock::duration apart = 10ms) {
        for (const int number : numbers) {
            receiver.take_media(rtp(number), now += apart);
        }
    }

    Numbers read(Clock::duration after = 0s) {
        receiver.settle(now += after);
        Numbers numbers;
        for (Bytes payload(kPayloadSize); receiver.buffer().read(payload) != 0;) {
            numbers.push_back(number_of(payload));
        }
        return numbers;
    }

    Receiver receiver{kCapacity};
    const Statistics& statistics = receiver.statistics();
    Time now;
};

}  // namespace

TEST_F(ClientReceiver, RestoresOrderAcrossTheWrapAndDropsRepeats) {
    jump(65534);
    arrive({65534, 65536, 65536, 65535, 65534, 65537});
    EXPECT_EQ(read(), run_of(65534, 4));
    EXPECT_EQ(statistics.reordered_packets, 1);
    EXPECT_EQ(statistics.discarded_packets, 2);
    EXPECT_EQ(statistics.lost_packets, 0);
    EXPECT_EQ(receiver.report(now)->highest_sequence, 65537);
}

TEST_F(ClientReceiver, CountsLossAtTheStartInTheMiddleAndAtTheEnd) {
    jump(10);
    arrive({11, 14});
    EXPECT_EQ(read(), Numbers{});
    EXPECT_EQ(read(100ms), (Numbers{11, 14}));
    receiver.take_control(goodbye(8), now);
    read();
    EXPECT_FALSE(receiver.ended());
    read(100ms);
    EXPECT_TRUE(receiver.ended());
    EXPECT_EQ(statistics.lost_packets, 6);
    EXPECT_EQ(receiver.report(now)->fraction_lost, 256 * 6 / 8);
}

TEST_F(ClientReceiver, WaitsForMediaThatTheGoodbyeOvertook) {
    jump(1);
    receiver.take_control(goodbye(2), now);
    arrive({1, 2});
    EXPECT_EQ(read(), (Numbers{1, 2}));
    EXPECT_TRUE(receiver.ended());
}

TEST_F(ClientReceiver, IgnoresAStrayNumberButRecoversFromALongOutage) {
    jump(1);
    arrive({1, 20000, 2});
    EXPECT_EQ(read(1s), (Numbers{1, 2}));
    arrive(run_of(40000, 100));
    EXPECT_EQ(read(1s).back(), 40099);
    EXPECT_EQ(statistics.packets + statistics.lost_packets, 40099);
}

TEST_F(ClientReceiver, KeepsOnlyWhatFollowsAJump) {
    jump(1);
    arrive({1, 2});
    receiver.divert();
    arrive({3, 6, 4});
    receiver.take_control(goodbye(5), now);
    jump(6);
    arrive({5, 7});
    receiver.take_control(goodbye(5), now);
    EXPECT_EQ(read(1s), (Numbers{6, 7}));
    EXPECT_FALSE(receiver.ended());
    EXPECT_EQ(statistics.lost_packets, 0);
}

TEST_F(ClientReceiver, FollowsThePositionOfTheReader) {
    jump(4772100, 60, -4);  // the timestamps wrap on the way
    arrive(run_of(4772100, 101));
    EXPECT_EQ(receiver.buffer().position(), 60);
    read();
    EXPECT_NEAR(receiver.buffer().position(), 56, 1e-6);
}

TEST_F(ClientReceiver, EstimatesJitterAsRfc3550Does) {
    jump(1);
    arrive({1, 2, 3});
    EXPECT_NEAR(statistics.jitter, 0, 1e-9);
    arrive({4}, 26ms);
    EXPECT_NEAR(statistics.jitter, 0.016 / 16, 1e-9);
    arrive({5}, 1ms);
    EXPECT_NEAR(statistics.jitter, 0.001 + (0.009 - 0.001) / 16, 1e-9);
    arrive({6});
    EXPECT_NEAR(statistics.max_jitter, 0.0015, 1e-9);
    EXPECT_EQ(receiver.report(now)->jitter, 126);
}

TEST_F(ClientReceiver, CountsStallsButNotGapsThatTheViewerAskedFor) {
    jump(1);
    arrive({1});
    arrive({2}, 400ms);
    EXPECT_EQ(statistics.stalls, 0);
    arrive({3}, 1010ms);
    arrive({203}, 2s);  // on time, after an outage
    receiver.meter().suspend();
    arrive({204}, 5s);
    receiver.meter().start(0.01);
    arrive({205, 206}, 1s);
    EXPECT_EQ(statistics.stalls, 2);
    EXPECT_NEAR(statistics.stalled, 3, 1e-6);
}

TEST_F(ClientReceiver, CountsDownAWaitUntilMediaComes) {
    jump(0);
    receiver.take_control(
        sbvs::rtsp::to_bytes({.ssrc = kSsrc, .wait_ms = sbvs::rtsp::kUnknownWait}), now);
    EXPECT_EQ(receiver.wait(now), -1);
    receiver.take_control(sbvs::rtsp::to_bytes({.ssrc = kSsrc, .wait_ms = 2500}), now);
    EXPECT_DOUBLE_EQ(receiver.wait(now + 1s), 1.5);
    arrive({0});
    EXPECT_EQ(receiver.wait(now), 0);
}

TEST_F(ClientReceiver, BoundsWhatItSetsAside) {
    jump(0);
    receiver.divert();
    arrive(run_of(0, 2000));
    receiver.rejoin();
    EXPECT_LE(read(1s).size() * kPayloadSize, 2 * kCapacity);
    EXPECT_EQ(statistics.packets + statistics.lost_packets, 2000);
}

TEST_F(ClientReceiver, DiscardsOtherSourcesAndTypes) {
    jump(1);
    Bytes audio = rtp(1);
    audio[1] = 14;
    receiver.take_media(audio, now);
    receiver.take_media(rtp(1, kSsrc + 1), now);
    EXPECT_EQ(read(1s), Numbers{});
    EXPECT_EQ(statistics.discarded_packets, 2);
}

TEST(ClientPacket, SkipsContributorsExtensionAndPadding) {
    const Bytes bytes{0xb1, 33, 0, 7, 0, 0, 0, 0, 0, 0, 0,    0,    9, 9,
                      9,    9,  0, 0, 0, 1, 9, 9, 9, 9, 0x47, 0x11, 0, 2};
    EXPECT_EQ(parse_packet(bytes, {})->payload, (Bytes{0x47, 0x11}));
}

TEST(ClientPacket, NeverReachesOutsideArbitraryBytes) {
    std::mt19937 random(1);
    int accepted = 0;
    for (int i = 0; i < 20000; ++i) {
        Bytes bytes(2 + random() % 90);
        std::ranges::generate(bytes, [&] { return random() % 2 != 0 ? random() : 0; });
        bytes[0] = 0x80 | random() % 64;
        bytes[1] = 33;
        if (const auto packet = parse_packet(bytes, {})) {
            ++accepted;
            ASSERT_LE(packet->payload.size() + 12, bytes.size());
        }
    }
    EXPECT_GT(accepted, 1000);
}
