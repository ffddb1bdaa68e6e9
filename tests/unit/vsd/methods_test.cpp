// SPDX-License-Identifier: GPL-2.0
#include "fixture.hpp"

namespace sbvs::vsd::test {

using kernel::State;
using testing::HasSubstr;

TEST_F(Vsd, DescribesATitle) {
    ASSERT_EQ(ask("DESCRIBE"), 200);
    const auto description = rtsp::parse_sdp(peer.response.body);
    EXPECT_EQ(description.duration, 100s);
    EXPECT_EQ(description.control, url);
    EXPECT_EQ(description.kilobits_per_second, 4001U);
    EXPECT_THAT(description.scales, testing::ElementsAre(-4000, 4000));
    EXPECT_THAT(description.renditions, testing::ElementsAre(0, 3));
}

TEST_F(Vsd, FindsATitleInAnyCaseIfOnlyOneFits) {
    url = "rtsp://server/film/?rendition=3";
    ASSERT_EQ(ask("DESCRIBE"), 200);
    EXPECT_EQ(header("Content-Base"), "rtsp://server/Film?rendition=3");

    module.library.push_back(make_title("FILM"));
    pass(1s);
    EXPECT_EQ(ask("DESCRIBE"), 404);
    EXPECT_EQ(ask("DESCRIBE"), 404);
    EXPECT_EQ(module.listings, 2);
    EXPECT_THAT(peer.response.reason, HasSubstr("'film' could be 'Film' or 'FILM'"));
    url = "rtsp://server/FILM?array=MAIN";
    ASSERT_EQ(ask("DESCRIBE"), 200);
    EXPECT_EQ(header("Content-Base"), "rtsp://server/FILM?array=main");
}

TEST_F(Vsd, FindsATitleInAnyUnicodeForm) {
    std::string long_name;
    std::string decomposed;
    while (long_name.size() + 2 < SBVS_TITLE_NAME_SIZE) {
        long_name += "\u00e9";
        decomposed += "e%CC%81";
    }
    module.library = {make_title("Am\u00e9lie"), make_title(long_name)};
    for (const std::string path : {"AM%C3%89LIE", "Ame%CC%81lie", "ame%cc%81lie", "AM\u00c9LIE"}) {
        url = "rtsp://server/" + path;
        EXPECT_EQ(ask("DESCRIBE"), 200) << path;
        EXPECT_EQ(header("Content-Base"), "rtsp://server/Am%C3%A9lie");
    }
    url = "rtsp://server/" + decomposed;
    EXPECT_EQ(ask("DESCRIBE"), 200);
    url = "rtsp://server/Amelie";
    EXPECT_EQ(ask("DESCRIBE"), 404);
    EXPECT_EQ(module.listings, 1);
}

TEST_F(Vsd, ASessionTakesAnyUrlButThatOfAnotherTitleThatIsMissing) {
    start_playing(kUdp);
    module.library = {make_title("Renamed")};
    for (const auto* uri : {"rtsp://server:8554/Film", "rtsp://server/film/trackID=1", "*",
                            "rtsp://server", "rtsp://server/", "rtsp://server/stream=3",
                            "rtsp://server/Film?rendition=3/", "rtsp://server/Renamed"}) {
        url = uri;
        EXPECT_EQ(ask("PLAY"), 200) << uri;
    }
    url = "rtsp://server/Films";
    for (const auto* method : {"PLAY", "PAUSE", "GET_PARAMETER", "SET_PARAMETER", "TEARDOWN"}) {
        EXPECT_EQ(ask(method), 404) << method;
    }
    EXPECT_EQ(stream().state, State::kPlaying);
}

TEST_F(Vsd, AsksWhichArrayWhenSeveralHaveTheTitle) {
    module.library.push_back(make_title("Film", "spare"));
    EXPECT_EQ(ask("DESCRIBE"), 404);
    EXPECT_THAT(peer.response.reason, HasSubstr("add ?array=main"));
    url += "?array=spare";
    EXPECT_EQ(ask("DESCRIBE"), 200);
    EXPECT_EQ(header("Content-Base"), url);
}

TEST_F(Vsd, RefusesNamesAndRenditionsThatDoNotExist) {
    for (const auto* path :
         {"", "Fil", "Film%00", "Film%0d%0aA:b", "Film?rendition=1", "Film?rendition=x"}) {
        url = std::string("rtsp://server/") + path;
        EXPECT_EQ(set_up(kUdp), 404) << path;
    }
    EXPECT_TRUE(module.active.empty());
}

TEST_F(Vsd, SetupReservesAPausedTiedStream) {
    url += "?rendition=3";
    ASSERT_EQ(set_up(kUdp), 200);
    EXPECT_EQ(header("Transport"),
              "RTP/AVP;unicast;client_port=5000-5001;server_port=20000-20001;ssrc=00000ABC");
    EXPECT_EQ(header("X-Rendition"), "3");
    EXPECT_EQ(module.started.fd, FakePeer::kUdpSocket);
    EXPECT_EQ(to_bits(module.started.flags),
              SBVS_STREAM_FLAGS & ~(SBVS_STREAM_LOOP | SBVS_STREAM_BEST_EFFORT));
    EXPECT_EQ(ask("TEARDOWN"), 200);
    EXPECT_TRUE(module.active.empty());
    EXPECT_EQ(ask("PLAY"), 454);
}

TEST_F(Vsd, BareTsHasNoRtpNumbers) {
    start_playing("MP2T/H2221/UDP;unicast;client_port=5000");
    EXPECT_FALSE(module.started.flags.rtp);
    EXPECT_EQ(header("RTP-Info"), "(none)");
}

TEST_F(Vsd, SessionsOnOneConnectionGetChannelsOfTheirOwn) {
    ASSERT_EQ(set_up(kTcp), 200);
    ASSERT_EQ(set_up(kTcp), 200);
    EXPECT_THAT(std::string(header("Transport")), HasSubstr("interleaved=2-3"));
    EXPECT_EQ(module.started.channel, 2);
    EXPECT_EQ(module.started.fd, FakePeer::kLink);
}

TEST_F(Vsd, TakesTheFirstTransportThatItServes) {
    EXPECT_EQ(set_up("RTP/AVP;multicast"), 461);
    EXPECT_EQ(set_up("RTP/AVP;unicast"), 461);
    EXPECT_EQ(set_up(kUdp + std::string(";destination=10.0.0.3")), 403);
    EXPECT_EQ(set_up(fmt::format("{};destination=10.0.0.3,{}", kUdp, kTcp)), 200);
    EXPECT_EQ(module.started.fd, FakePeer::kLink);
    config.udp = false;
    EXPECT_EQ(set_up(kUdp), 461);
    EXPECT_EQ(set_up(fmt::format("{},{}", kUdp, kTcp)), 200);
    EXPECT_EQ(module.started.fd, FakePeer::kLink);
}

TEST_F(Vsd, FallingBackToTcpFreesTheFirstReservation) {
    module.capacity = 1;
    start_playing(kUdp);
    EXPECT_EQ(set_up(kTcp), 200);
}

TEST_F(Vsd, ARefusalGivesItsReason) {
    config.limits.streams_per_address = 1;
    module.capacity = 2;
    ASSERT_EQ(set_up(kUdp), 200);
    EXPECT_EQ(set_up(kUdp), 453);
    EXPECT_THAT(peer.response.reason, HasSubstr("the limit for one address"));
    EXPECT_EQ(ask(stranger, "SETUP", {{"Transport", kUdp}}), 200);

    config.limits.streams_per_address = 2;
    EXPECT_EQ(set_up(kUdp), 453);
    EXPECT_EQ(peer.response.reason,
              "Not Enough Bandwidth: disk 2 needs 40 ms a cycle and has 3 ms left");
}

TEST_F(Vsd, OnlyItsOwnAddressCanUseASession) {
    start_playing(kUdp);
    EXPECT_EQ(ask(stranger, "TEARDOWN"), 454);
    EXPECT_EQ(module.active.size(), 1U);
}

TEST_F(Vsd, PlayAnswersWithWhatWasChosen) {
    ASSERT_EQ(set_up(kUdp), 200);
    ASSERT_EQ(ask("PLAY", {{"Range", "npt=31-50"}, {"Scale", "3"}}), 200);
    EXPECT_EQ(header("Range"), "npt=30.000-50.000");
    EXPECT_EQ(header("Scale"), "4.0");
    EXPECT_EQ(header("Speed"), "1.0");
    EXPECT_EQ(header("RTP-Info"), "url=" + url + ";seq=7;rtptime=9000");
    EXPECT_EQ(stream().speed, 1000U);

    ASSERT_EQ(ask("PLAY", {{"Range", "npt=20-"}, {"Scale", "-1"}}), 200);
    EXPECT_EQ(header("Range"), "npt=20.000-0.000");
    EXPECT_EQ(header("Scale"), "-4.0");

    ASSERT_EQ(ask("PLAY", {{"Scale", "0.25"}, {"Speed", "2"}}), 200);
    EXPECT_EQ(stream().scale, 1000);
    EXPECT_EQ(stream().speed, 500U);
    EXPECT_EQ(header("Scale"), "0.25");
    EXPECT_EQ(header("Speed"), "2.0");
}

TEST_F(Vsd, ARefusedPlayLeavesTheStreamAsItWas) {
    start_playing(kUdp);
    EXPECT_EQ(ask("PLAY", {{"Speed", "4"}}), 453);
    EXPECT_EQ(ask("PLAY", {{"Speed", "-1"}}), 400);
    EXPECT_EQ(ask("PLAY", {{"Scale", "0"}}), 400);
    EXPECT_EQ(ask("PLAY", {{"Range", "npt=200-"}}), 457);
    EXPECT_EQ(ask("PLAY", {{"Range", "npt=20-10"}}), 457);
    EXPECT_EQ(ask("PLAY", {{"Range", "npt=0-0"}}), 457);
    EXPECT_EQ(ask("PLAY", {{"Range", "npt=-0"}}), 457);
    EXPECT_EQ(ask("PLAY", {{"Range", "npt=-100"}, {"Scale", "-4"}}), 457);
    EXPECT_EQ(ask("PLAY", {{"Range", "npt=0-;time=99990123T153600Z"}}), 456);
    EXPECT_EQ(ask("PLAY", {{"Range", "clock=19961108T142300Z-"}}), 456);
    EXPECT_EQ(stream().state, State::kPlaying);
    EXPECT_EQ(stream().speed, 1000U);
}

TEST_F(Vsd, ATimeThatHasPassedMeansNow) {
    start_playing(kUdp);
    ASSERT_EQ(ask("PLAY", {{"Range", "npt=10-;time=19970123T153600Z"}}), 200);
    EXPECT_EQ(stream().position, 10s);
}

TEST_F(Vsd, PausesAtAPointThatHasBeenReached) {
    start_playing(kUdp);
    stream().position = 31s;
    for (const auto* range : {"npt=40", "npt=200-", "npt=10-20"}) {
        EXPECT_EQ(ask("PAUSE", {{"Range", range}}), 457) << range;
    }
    EXPECT_EQ(ask("PAUSE", {{"Range", "npt=now-;time=99990123T153600Z"}}), 456);
    EXPECT_EQ(stream().state, State::kPlaying);

    for (const auto* range : {"npt=now-", "npt=30.5", "npt=31.5-"}) {
        EXPECT_EQ(ask("PAUSE", {{"Range", range}}), 200) << range;
        EXPECT_EQ(header("Range"), "npt=31.000-");
    }
    ASSERT_EQ(ask("PAUSE", {{"Range", "npt=20"}}), 200);
    EXPECT_EQ(header("Range"), "npt=20.000-");
    EXPECT_EQ(stream().state, State::kPaused);

    ASSERT_EQ(ask("PLAY", {{"Scale", "-4"}}), 200);
    EXPECT_EQ(ask("PAUSE", {{"Range", "npt=10"}}), 457);
    EXPECT_EQ(ask("PAUSE", {{"Range", "npt=30"}}), 200);
}

TEST_F(Vsd, PlayingAgainIsNoChange) {
    ASSERT_EQ(set_up(kUdp), 200);
    ASSERT_EQ(ask("PLAY", {{"Range", "npt=0-100"}}), 200);
    EXPECT_EQ(stream().until, 0s);
    EXPECT_EQ(header("Range"), "npt=0.000-");
    module.changes.clear();
    ASSERT_EQ(ask("PLAY"), 200);
    EXPECT_TRUE(module.changes.empty());
    ASSERT_EQ(ask("PLAY", {{"Range", "npt=0-"}}), 200);
    EXPECT_EQ(module.changes.front().position, 0s);
}

TEST_F(Vsd, MediaWaitsForTheReplyToPlay) {
    ASSERT_EQ(set_up(kTcp), 200);
    peer.stuck = true;
    ASSERT_EQ(ask("PLAY"), 200);
    EXPECT_EQ(stream().state, State::kPaused);
    peer.unstick();
    EXPECT_EQ(stream().state, State::kPlaying);
}

TEST_F(Vsd, APauseOverrulesAPlayWhoseReplyIsStillWaiting) {
    ASSERT_EQ(set_up(kTcp), 200);
    peer.stuck = true;
    ASSERT_EQ(ask("PLAY"), 200);
    ASSERT_EQ(ask("PAUSE"), 200);
    peer.unstick();
    EXPECT_EQ(stream().state, State::kPaused);
}

TEST_F(Vsd, GetsAndSetsParameters) {
    start_playing(kUdp);
    stream().position = 1500ms;
    ASSERT_EQ(ask("SET_PARAMETER", {}, "hold: 5\r\nrendition: 3\r\n"), 200);
    EXPECT_EQ(module.changes.back().hold_cycles, 5U);
    ASSERT_EQ(ask("GET_PARAMETER", {}, "position\r\nstate\r\nstate\r\nrendition\r\n"), 200);
    EXPECT_EQ(peer.response.body, "position: 1.500\r\nstate: playing\r\nrendition: 3\r\n");

    EXPECT_EQ(ask("GET_PARAMETER", {}, "colour"), 451);
    EXPECT_EQ(ask("SET_PARAMETER", {}, "hold: 3601"), 451);
    EXPECT_EQ(ask("SET_PARAMETER", {}, "position: 3"), 458);
}

TEST_F(Vsd, RefusesWhatItDoesNotKnow) {
    EXPECT_EQ(ask("RECORD"), 501);
    EXPECT_EQ(ask("PAUSE"), 454);
    EXPECT_EQ(ask("OPTIONS", {{"CSeq", "x"}}), 400);
    EXPECT_EQ(ask("OPTIONS", {{"Require", "funky"}}), 551);
    EXPECT_EQ(header("Unsupported"), "funky");
}

TEST_F(Vsd, EveryReplyEchoesTheTimestamp) {
    ASSERT_EQ(ask("OPTIONS", {{"timestamp", "12.50"}}), 200);
    EXPECT_EQ(header("Timestamp"), "12.50");
    ASSERT_EQ(ask("RECORD", {{"Timestamp", "7 0.25"}}), 501);
    EXPECT_EQ(header("Timestamp"), "7");
}

TEST_F(Vsd, HangsUpWhenAskedTo) {
    ASSERT_EQ(ask("OPTIONS", {{"Connection", "keep-alive"}}), 200);
    EXPECT_FALSE(peer.hung_up);
    ASSERT_EQ(ask("PAUSE", {{"Connection", "TE, Close"}}), 454);
    EXPECT_EQ(header("Connection"), "close");
    EXPECT_TRUE(peer.hung_up);
}

TEST_F(Vsd, AMethodThatTheStateRulesOutIsAnsweredWithTheOthers) {
    start_playing(kUdp);
    ASSERT_EQ(ask("SETUP", {{"Transport", kTcp}, {"Session", session}}), 455);
    EXPECT_EQ(header("Allow"),
              "OPTIONS, DESCRIBE, PLAY, PAUSE, GET_PARAMETER, SET_PARAMETER, TEARDOWN");
}

// The fake connection refuses a reply that would not fit a link.
TEST_F(Vsd, RepliesStaySmallWhateverIsQuoted) {
    const std::string noise(30000, '\xff');
    start_playing(kTcp);
    EXPECT_EQ(ask("PLAY", {{"Range", "npt=" + noise}}), 457);
    EXPECT_EQ(ask("PLAY", {{"Require", noise}, {"Timestamp", noise}}), 551);
    url = "rtsp://" + noise + "/Film";
    EXPECT_EQ(ask("DESCRIBE"), 400);
}

}  // namespace sbvs::vsd::test
