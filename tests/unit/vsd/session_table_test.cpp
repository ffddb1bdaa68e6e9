// SPDX-License-Identifier: GPL-2.0
#include "fixture.hpp"

namespace sbvs::vsd::test {

using kernel::State;

class VsdSessions : public Vsd {
protected:
    void notify(kernel::Outcome outcome, bool lingers) {
        sessions.on_notice({.stream = module.last_id, .outcome = outcome, .lingers = lingers}, now);
    }
    void reach_the_end() {
        stream().state = State::kFinished;
        notify(kernel::Outcome::kFinished, true);
    }
    bool alive() const { return !module.active.empty(); }
};

TEST_F(VsdSessions, ReportsGoOutWhilePlayingAndPaused) {
    start_playing(kUdp);
    stream().packets = 12;
    pass(10s);
    ASSERT_EQ(ask("PAUSE"), 200);
    pass(10s);
    ASSERT_EQ(peer.reports.size(), 4U);
    EXPECT_EQ(peer.reports.back().ssrc, 0xabcU);
    EXPECT_EQ(peer.reports.back().sender->packets, 12U);
}

TEST_F(VsdSessions, RtpTimeRunsOnThroughAPause) {
    start_playing(kUdp);
    ASSERT_EQ(ask("PAUSE"), 200);
    pass(3s);
    ASSERT_EQ(ask("PAUSE"), 200);
    EXPECT_EQ(ask("PLAY", {{"Speed", "4"}}), 453);
    pass(2500ms);
    EXPECT_EQ(peer.reports.back().sender->rtp_time, 9000U + 495000);
    pass(500ms);
    ASSERT_EQ(ask("PLAY"), 200);
    EXPECT_EQ(rtsp::parse_rtp_info(header("RTP-Info")).time, 9000U + 540000);
    pass(10s);
    EXPECT_EQ(peer.reports.back().sender->rtp_time, stream().rtp_time);
}

TEST_F(VsdSessions, RtpTimeStandsStillForTheClientLibrary) {
    ASSERT_EQ(ask("SETUP", {{"Transport", kUdp}, {"User-Agent", "sbvs-client/0.2.0"}}), 200);
    ASSERT_EQ(ask("PLAY"), 200);
    ASSERT_EQ(ask("PAUSE"), 200);
    pass(6s);
    ASSERT_EQ(ask("PLAY"), 200);
    EXPECT_EQ(rtsp::parse_rtp_info(header("RTP-Info")).time, 9000U);
}

TEST_F(VsdSessions, ReportsDoNotPileUpBehindAStuckViewer) {
    start_playing(kTcp);
    peer.stuck = true;
    pass(10min);
    EXPECT_TRUE(peer.reports.empty());
    EXPECT_TRUE(alive());
}

TEST_F(VsdSessions, TheEndIsAnnouncedOnceAndTheStreamCanPlayAgain) {
    start_playing(kTcp);
    reach_the_end();
    EXPECT_EQ(peer.goodbyes(), 1);
    pass(10min);
    EXPECT_EQ(peer.reports.size(), 1U);
    ASSERT_EQ(ask("SET_PARAMETER", {}, "rendition: 3"), 200);
    EXPECT_EQ(stream().state, State::kPaused);
    ASSERT_EQ(ask("PLAY", {{"Range", "npt=10-"}}), 200);
    reach_the_end();
    EXPECT_EQ(peer.goodbyes(), 2);
}

TEST_F(VsdSessions, OverUdpTheLastMediaGetsAHeadStartOnTheGoodbye) {
    start_playing(kUdp);
    reach_the_end();
    pass(500ms);
    EXPECT_EQ(peer.goodbyes(), 0);
    pass(500ms);
    EXPECT_EQ(peer.goodbyes(), 1);
}

TEST_F(VsdSessions, FfmpegGetsItsGoodbyeBehindTheMedia) {
    ASSERT_EQ(ask("SETUP", {{"Transport", kUdp}, {"User-Agent", "Lavf59.27.100"}}), 200);
    ASSERT_EQ(ask("PLAY"), 200);
    reach_the_end();
    pass(10s);
    EXPECT_EQ(peer.goodbyes(), 0);
    ASSERT_EQ(peer.reports_after_media.size(), 1U);
    EXPECT_TRUE(peer.reports_after_media[0].bye);
}

TEST_F(VsdSessions, GstreamerIsToldThePositionAtWhichTheFirstPacketComes) {
    ASSERT_EQ(ask("SETUP", {{"Transport", kUdp}, {"User-Agent", "GStreamer/1.22.0"}}), 200);
    ASSERT_EQ(ask("PLAY", {{"Range", "npt=11-"}}), 200);
    EXPECT_EQ(header("Range"), "npt=9.560-");
    ASSERT_EQ(ask("PLAY", {{"Range", "npt=0-"}}), 200);
    EXPECT_EQ(header("Range"), "npt=0.000-");
}

TEST_F(VsdSessions, AnEndThatASeekHasOvertakenIsIgnored) {
    start_playing(kTcp);
    notify(kernel::Outcome::kFinished, true);
    EXPECT_EQ(peer.goodbyes(), 0);
}

TEST_F(VsdSessions, AWithdrawnTitleEndsTheSessionWithAGoodbye) {
    start_playing(kUdp);
    module.active.clear();
    notify(kernel::Outcome::kWithdrawn, false);
    ASSERT_EQ(peer.goodbyes(), 1);
    EXPECT_EQ(peer.reports.back().bye_reason,
              "cut off: its title was removed, or its array was stopped");
    EXPECT_TRUE(peer.sessions.empty());
}

TEST_F(VsdSessions, AViewerThatHasHadItAllIsNotCutOff) {
    start_playing(kUdp);
    reach_the_end();
    sessions.close_all("vsd is stopping");
    ASSERT_EQ(peer.goodbyes(), 1);
    EXPECT_EQ(peer.reports.back().bye_reason, "");
}

TEST_F(VsdSessions, TheLogSaysHowFarTheViewerGot) {
    const auto last_words = [&](const char* range, std::chrono::seconds position, int lost) {
        EXPECT_EQ(set_up(kTcp), 200);
        EXPECT_EQ(ask("PLAY", {{"Range", range}}), 200);
        stream().position = position;
        const rtsp::Report report{.reception = {{.ssrc = 0xabc, .packets_lost = lost}}};
        methods.handle(peer, rtsp::Frame{1, to_bytes(report)}, now);
        EXPECT_EQ(ask("PAUSE"), 200);
        testing::internal::CaptureStderr();
        EXPECT_EQ(ask("TEARDOWN"), 200);
        return testing::internal::GetCapturedStderr();
    };
    using testing::EndsWith;
    EXPECT_THAT(last_words("npt=0-", 99s, 3), EndsWith(" 3 reported lost: the viewer stopped\n"));
    EXPECT_THAT(last_words("npt=0-", 100s, -1),
                EndsWith(" 0 reported lost: it played to its end\n"));
    EXPECT_THAT(last_words("npt=0-9", 10s, 0), EndsWith(": it played to its end\n"));
}

TEST_F(VsdSessions, AUdpViewerMustBeHeardWhilePlaying) {
    start_playing(kUdp);
    pass(50s);
    ASSERT_EQ(ask("OPTIONS"), 200);
    pass(50s);
    peer.feedback.report = rtsp::Report{};
    pass(60s);
    EXPECT_TRUE(alive());
    pass(6s);
    EXPECT_FALSE(alive());
}

TEST_F(VsdSessions, AReservationThatIsNeverPlayedExpires) {
    ASSERT_EQ(set_up(kTcp), 200);
    pass(50s);
    methods.handle(peer, rtsp::Frame{1, rtsp::to_bytes({})}, now);
    pass(60s);
    EXPECT_TRUE(alive());
    pass(1s);
    EXPECT_FALSE(alive());
}

TEST_F(VsdSessions, APauseLastsAsLongAsTheConnection) {
    start_playing(kUdp);
    ASSERT_EQ(ask("PAUSE"), 200);
    pass(1h);
    sessions.lose_connection(peer, "closed", now);
    pass(60s);
    EXPECT_TRUE(alive());
    pass(1s);
    EXPECT_FALSE(alive());
}

TEST_F(VsdSessions, TheOperatorCanLimitPausesAndBackPressure) {
    config.limits.pause_time = 100s;
    start_playing(kTcp);
    pass(200s);
    stream().state = State::kBlocked;
    pass(90s);
    EXPECT_TRUE(alive());
    pass(11s);
    EXPECT_FALSE(alive());

    start_playing(kTcp);
    ASSERT_EQ(ask("PAUSE"), 200);
    pass(101s);
    EXPECT_FALSE(alive());
}

TEST_F(VsdSessions, AQueuedViewerIsToldWhenItStartsAndIsNotTimedOut) {
    config.limits.pause_time = 100s;
    module.wait = 2500ms;
    start_playing(kUdp);
    ASSERT_EQ(peer.reports.size(), 1U);
    EXPECT_EQ(peer.reports.back().wait_ms, 2500U);
    ASSERT_EQ(ask("GET_PARAMETER", {}, "queued\r\nstarts_in"), 200);
    EXPECT_EQ(peer.response.body, "queued: 1\r\nstarts_in: 2.500\r\n");

    stream().starts_in.reset();
    pass(10min);
    ASSERT_TRUE(alive());
    EXPECT_EQ(peer.reports.size(), 601U);
    EXPECT_EQ(peer.reports.back().wait_ms, rtsp::kUnknownWait);

    stream().queued = false;
    pass(59s);
    EXPECT_FALSE(peer.reports.back().wait_ms);
    EXPECT_TRUE(alive());
    pass(2s);
    EXPECT_FALSE(alive());
}

TEST_F(VsdSessions, AQueuedViewerWithoutAConnectionMustStillBeHeard) {
    module.wait = 1h;
    start_playing(kUdp);
    sessions.lose_connection(peer, "closed", now);
    pass(61s);
    EXPECT_FALSE(alive());
}

TEST_F(VsdSessions, AnAddressWithItsShareLeavesRoomForOthers) {
    module.capacity = 80;
    for (int i = 0; i < 60; ++i) {
        start_playing(kUdp);
    }
    EXPECT_EQ(set_up(kUdp), 453);
    EXPECT_THAT(peer.response.reason, testing::HasSubstr("60 streams, and the server is 75% full"));
    for (int i = 0; i < 8; ++i) {
        EXPECT_EQ(ask(stranger, "SETUP", {{"Transport", kUdp}}), 200);
    }
    EXPECT_EQ(ask(stranger, "SETUP", {{"Transport", kUdp}}), 453);
    config.limits.busy_percent = 100;
    EXPECT_EQ(ask(stranger, "SETUP", {{"Transport", kUdp}}), 200);
}

TEST_F(VsdSessions, AnAddressKeepsTwoIdleStreamsAndAllThatItWatches) {
    module.capacity = 5;
    start_playing(kTcp);
    for (int i = 0; i < 2; ++i) {
        start_playing(kTcp);
        ASSERT_EQ(ask("PAUSE"), 200);
    }
    start_playing(kTcp);
    kernel::Stream& slow = stream();
    slow.state = State::kBlocked;
    ASSERT_EQ(set_up(kTcp), 200);
    EXPECT_EQ(set_up(kTcp), 453);

    EXPECT_EQ(ask(stranger, "SETUP", {{"Transport", kUdp}}), 200);
    EXPECT_FALSE(module.active.contains(5));
    pass(10s);
    ++slow.packets;
    EXPECT_EQ(ask(stranger, "SETUP", {{"Transport", kUdp}}), 453);
    pass(2s);
    EXPECT_EQ(ask(stranger, "SETUP", {{"Transport", kUdp}}), 200);
    EXPECT_TRUE(module.active.contains(1));
    EXPECT_EQ(activity.sessions_reclaimed, 2U);
}

TEST_F(VsdSessions, OnlyJumpsInQuickSuccessionAreRepeated) {
    const auto is_repeated = [&](FakePeer& from, const char* method) {
        return methods.is_repeated(from, rtsp::Request{method, url, {{"Session", session}}}, now);
    };
    start_playing(kUdp);
    ASSERT_EQ(ask("PLAY"), 200);
    EXPECT_FALSE(is_repeated(peer, "PLAY"));
    ASSERT_EQ(ask("PLAY"), 200);
    FakePeer reconnected;
    EXPECT_TRUE(is_repeated(reconnected, "PLAY"));
    EXPECT_FALSE(is_repeated(peer, "PAUSE") || is_repeated(peer, "SETUP"));

    pass(5s);
    methods.handle(peer, rtsp::Request{"PLAY", url, {{"Session", session}, {"CSeq", "1"}}}, now,
                   5s);
    EXPECT_TRUE(is_repeated(peer, "PLAY"));
    pass(1s);
    EXPECT_FALSE(is_repeated(peer, "PLAY"));
}

TEST_F(VsdSessions, ATcpSessionEndsWithItsConnection) {
    start_playing(kTcp);
    sessions.lose_connection(peer, "closed", now);
    EXPECT_FALSE(alive());
}

TEST_F(VsdSessions, AUdpSessionCanMoveToANewConnection) {
    FakePeer second;
    start_playing(kUdp);
    sessions.lose_connection(peer, "closed", now);
    ASSERT_EQ(ask(second, "PAUSE"), 200);
    pass(1h);
    EXPECT_EQ(ask(second, "TEARDOWN"), 200);
}

TEST_F(VsdSessions, AClosedPortEndsASessionOnlyWithoutAConnection) {
    start_playing(kUdp);
    peer.feedback.port_closed = true;
    pass(10s);
    peer.feedback.port_closed = true;
    sessions.lose_connection(peer, "closed", now);
    pass(10s);
    EXPECT_TRUE(alive());
    peer.feedback.port_closed = true;
    pass(500ms);
    EXPECT_FALSE(alive());
}

}  // namespace sbvs::vsd::test
