// SPDX-License-Identifier: GPL-2.0
// The viewer's calls, over both transports.
#include <poll.h>

#include "viewer_fixture.hpp"

using namespace sbvs;
using namespace sbvs::client;
using namespace sbvs::client::test;

namespace {

class ClientViewer : public ViewerFixture, public testing::WithParamInterface<Transport> {
protected:
    // Of the smallest buffer, in packets.
    static constexpr int kHighWater = 25;

    ClientViewer() {
        options.transport = GetParam();
        options.buffer_bytes = 64 << 10;
    }

    bool is_readable(int milliseconds) {
        pollfd wait{viewer->descriptor(), POLLIN};
        return poll(&wait, 1, milliseconds) == 1;
    }
};

}  // namespace

INSTANTIATE_TEST_SUITE_P(, ClientViewer, testing::Values(Transport::kUdp, Transport::kTcp),
                         [](const auto& info) { return info.index == 0 ? "Udp" : "Tcp"; });

TEST_P(ClientViewer, PlaysToTheEndAndTearsDown) {
    start();
    EXPECT_FALSE(is_readable(0));
    server.send_media({1, 2, 3});
    server.send_control(goodbye(3));
    EXPECT_TRUE(is_readable(30000));
    EXPECT_EQ(read(4), run_of(1, 3));
    EXPECT_TRUE(chunk.end);
    EXPECT_EQ(viewer->status().state, State::kEnded);
    EXPECT_EQ(viewer->statistics().bytes, 3 * kPayloadSize);

    rtsp::Request last;
    during([&] { viewer->stop(); }, [&] { last = server.answer("TEARDOWN"); });
    EXPECT_EQ(last.headers.find("Session"), "abc");
    EXPECT_EQ(last.uri, server.url() + "/track");
    EXPECT_EQ(failure_of([&] { viewer->play(); }).cause(), Cause::kUsage);
}

TEST_P(ClientViewer, BeingCutOffIsNotTheEnd) {
    start();
    server.send_media({1, 2});
    server.send_control(rtsp::to_bytes({.ssrc = kSsrc, .bye = true, .bye_reason = "cut off: why"}));
    EXPECT_EQ(read(2), run_of(1, 2));
    const Failure failure = failure_of([&] { read(1); });
    EXPECT_EQ(failure.cause(), Cause::kEnded);
    EXPECT_STREQ(failure.what(), "the server cut the stream off: why");
    EXPECT_EQ(viewer->status().state, State::kFailed);
}

TEST_P(ClientViewer, PauseKeepsTheBuffer) {
    start();
    server.send_media({1, 2});
    during([&] { viewer->pause(); },
           [&] {
               server.expect("PAUSE");
               server.send_media({3});
               server.reply();
           });
    EXPECT_FALSE(is_readable(0));
    viewer->resume();
    EXPECT_EQ(server.answer("PLAY").headers.find("Range"), std::nullopt);
    server.send_media({4});
    EXPECT_EQ(read(4), run_of(1, 4));
}

TEST_P(ClientViewer, JumpsFromTheReadersPlaceAndDropsAllFromBefore) {
    start();
    server.send_media(run_of(1, 20));
    read(11);
    during([&] { viewer->jump(30); },
           [&] {
               EXPECT_EQ(server.expect("PLAY").headers.find("Range"), "npt=30.100-");
               server.send_media({21, 23});
               server.reply_to_play(23, 29);
               server.send_media({22, 24});
           });
    EXPECT_EQ(read(1), Numbers{23});
    EXPECT_TRUE(chunk.jumped);
    EXPECT_EQ(read(1), Numbers{24});
    EXPECT_FALSE(chunk.jumped);
    EXPECT_NEAR(viewer->status().position, 29.01, 1e-6);
    EXPECT_EQ(viewer->statistics().lost_packets, 0);
}

TEST_P(ClientViewer, ARejectedScanLosesNothing) {
    start();
    server.send_media({1});
    const Failure failure = failure_of([&] { viewer->forward(); },
                                       [&] {
                                           server.expect("PLAY");
                                           server.send_media({2});
                                           server.reply(refusal(456, "no such track"));
                                       });
    EXPECT_EQ(failure.cause(), Cause::kRejected);
    EXPECT_STREQ(failure.what(), "cannot scan forward: no such track");
    server.send_media({3});
    EXPECT_EQ(read(3), run_of(1, 3));
}

TEST_P(ClientViewer, RewindsToTheStartAndThenPlays) {
    start();
    during([&] { viewer->rewind(5); },
           [&] {
               EXPECT_EQ(server.expect("PLAY").headers.find("Scale"), "-5.0");
               server.reply_to_play(1, 0.1, "-4");
           });
    EXPECT_EQ(viewer->status().scale, -4);
    server.send_media(run_of(1, 6));
    EXPECT_EQ(read(4), run_of(1, 4));
    const auto play = server.expect("PLAY");
    EXPECT_EQ(play.headers.find("Scale"), "1.0");
    EXPECT_EQ(play.headers.find("Range"), "npt=0.000-");
    server.reply_to_play(7, 0);
    server.send_media({7});
    EXPECT_EQ(read(1), Numbers{7});
}

TEST_P(ClientViewer, ChangesRenditionAtTheReadersPlace) {
    start();
    server.send_media(run_of(1, 9));
    read(6);
    during([&] { viewer->select_rendition(1); },
           [&] {
               EXPECT_EQ(server.answer("SET_PARAMETER").body, "rendition: 1\r\n");
               server.send_media({10});
               EXPECT_EQ(server.expect("PLAY").headers.find("Range"), "npt=0.050-");
               server.reply_to_play(11, 0);
               server.send_media({11});
           });
    EXPECT_EQ(read(1), Numbers{11});
    EXPECT_EQ(viewer->status().rendition, 1);
}

TEST_P(ClientViewer, HoldsTheServerFromHighWaterToLow) {
    start();
    server.send_media(run_of(1, kHighWater));
    EXPECT_EQ(server.answer("SET_PARAMETER").body, "hold: 600\r\n");
    EXPECT_EQ(read(13), run_of(1, 13));
    EXPECT_EQ(server.answer("SET_PARAMETER").body, "hold: 0\r\n");
    EXPECT_EQ(read(12), run_of(14, 12));
    EXPECT_EQ(viewer->statistics().holds, 1);
}

TEST_P(ClientViewer, PausesAServerThatCannotHold) {
    start();
    server.send_media(run_of(1, kHighWater));
    server.answer("SET_PARAMETER", refusal(451, "what?"));
    server.answer("PAUSE");
    EXPECT_EQ(read(kHighWater), run_of(1, kHighWater));
    EXPECT_EQ(server.answer("PLAY").headers.find("Range"), std::nullopt);
}

TEST_P(ClientViewer, StaysBoundedAndWholeWhenTheHoldComesLate) {
    constexpr int kSent = 90;
    start();
    server.send_media(run_of(1, kHighWater));
    server.expect("SET_PARAMETER");
    server.send_media(run_of(kHighWater + 1, kSent - kHighWater));
    server.reply();
    server.send_control(goodbye(kSent));
    // Long enough to have taken it all, or to have given it up as lost.
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    EXPECT_LT(viewer->status().buffered_bytes, viewer->buffer_size() * 3 / 2);
    EXPECT_EQ(read(kSent), run_of(1, kSent));
    EXPECT_EQ(viewer->statistics().lost_packets, 0);
}

TEST_P(ClientViewer, JumpsWhileAReplyIsStuckBehindMedia) {
    start();
    server.send_media(run_of(1, kHighWater));
    server.expect("SET_PARAMETER");
    server.send_media(run_of(kHighWater + 1, 90 - kHighWater));
    server.reply();
    during([&] { viewer->seek(500); },
           [&] {
               EXPECT_EQ(server.expect("PLAY").headers.find("Range"), "npt=100.000-");
               server.reply_to_play(91, 99);
               server.send_media({91});
           });
    EXPECT_EQ(read(1), Numbers{91});
}

TEST_P(ClientViewer, StopWakesAReader) {
    start();
    during([&] { read(1); },
           [&] { during([&] { viewer->stop(); }, [&] { server.answer("TEARDOWN"); }); });
    EXPECT_TRUE(chunk.end);
}

TEST_P(ClientViewer, ReportsABrokenConnectionAfterWhatCameBefore) {
    start();
    server.send_media({1, 2});
    EXPECT_EQ(read(1), Numbers{1});
    during([&] { viewer->pause(); }, [&] { server.answer("PAUSE"); });
    viewer->resume();
    server.expect("PLAY");
    server.hang_up();
    EXPECT_EQ(read(1), Numbers{2});
    EXPECT_EQ(failure_of([&] { read(1); }).cause(), Cause::kNetwork);
    EXPECT_EQ(viewer->status().state, State::kFailed);
}
