// SPDX-License-Identifier: GPL-2.0
// Setting a session up and keeping it, with servers that refuse, fall silent or talk nonsense.
#include <cmath>

#include "rtsp/digest.hpp"
#include "viewer_fixture.hpp"

using namespace sbvs;
using namespace sbvs::client;
using namespace sbvs::client::test;

namespace {

class ClientRtsp : public ViewerFixture {
protected:
    static rtsp::Response challenge(const std::string& header) {
        return {.status = rtsp::Status::kUnauthorized, .headers = {{"WWW-Authenticate", header}}};
    }

    const std::string digest = R"(Digest realm="sbvs", nonce="1234", qop="auth")";
};

}  // namespace

TEST_F(ClientRtsp, DescribesTheTitleAndSizesTheBufferForIt) {
    open();
    const Title title = viewer->title();
    EXPECT_EQ(title.name, "The Film\\xc2\\x9b");
    EXPECT_EQ(title.duration, 100);
    EXPECT_EQ(title.scales, (std::vector<double>{-4, 4}));
    EXPECT_EQ(viewer->buffer_size(), 4 * (500000 + 2 * 1000000));
}

TEST_F(ClientRtsp, BoundsTheBufferWhateverTheServerClaims) {
    options.rendition = 2;
    during(opening(), [&] {
        const auto request = server.answer(
            "DESCRIBE",
            {.body = "m=video 0 RTP/AVP 33\nb=AS:4294967295\na=x-prebuffer:4294967295"});
        EXPECT_EQ(request.uri, server.url() + "?rendition=2");
    });
    EXPECT_EQ(viewer->buffer_size(), 256 << 20);
}

TEST_F(ClientRtsp, ARefusalCarriesItsReasonAndCanBeTriedAgain) {
    open();
    viewer->seek(40);
    try {
        during([&] { viewer->play(); },
               [&] { server.answer("SETUP", refusal(453, "no disk time\033[2J\r\nmore")); });
        FAIL();
    } catch (const Refused& refused) {
        EXPECT_STREQ(refused.what(), "no disk time\\x1b[2J");
    }
    during([&] { viewer->play(0.5); },
           [&] {
               server.answer_setup();
               const auto play = server.answer("PLAY");
               EXPECT_EQ(play.headers.find("Range"), "npt=40.000-");
               EXPECT_EQ(play.headers.find("Speed"), "0.5");
           });
    server.send_media({77});
    EXPECT_EQ(read(1), Numbers{77});
}

TEST_F(ClientRtsp, AnswersADigestChallengeOnce) {
    options.password = "secret";
    rtsp::Request second;
    const Failure failure = failure_of(opening("alice@"), [&] {
        server.answer("DESCRIBE", challenge(digest));
        second = server.answer("DESCRIBE", challenge(digest));
    });
    EXPECT_EQ(failure.cause(), Cause::kUnauthorized);
    EXPECT_EQ(second.uri, server.url());
    const auto credentials = rtsp::parse_credentials(*second.headers.find("Authorization"));
    EXPECT_TRUE(rtsp::proves_password(*credentials, rtsp::password_hash("alice", "sbvs", "secret"),
                                      "DESCRIBE"));
}

TEST_F(ClientRtsp, NeverSendsThePasswordInTheClear) {
    const auto script = [&] { server.answer("DESCRIBE", challenge("Basic realm=\"sbvs\"")); };
    EXPECT_EQ(failure_of(opening("alice:secret@"), script).cause(), Cause::kUnauthorized);
    EXPECT_THROW(server.expect("DESCRIBE"), Error);
}

TEST_F(ClientRtsp, KeepsAPausedSessionAliveAndHearsOfItsEnd) {
    start("abc;timeout=1");
    during([&] { viewer->pause(); }, [&] { server.answer("PAUSE"); });
    EXPECT_EQ(server.answer("OPTIONS").headers.find("Session"), "abc");
    server.answer("OPTIONS", refusal(454, "the title was removed"));
    const Failure failure = failure_of([&] { read(1); });
    EXPECT_EQ(failure.cause(), Cause::kEnded);
    EXPECT_STREQ(failure.what(), "the server has ended the stream: the title was removed");
}

TEST_F(ClientRtsp, FindsTheEndWhenTheGoodbyeIsLost) {
    start("abc;timeout=1");
    server.send_media({1, 2});
    EXPECT_EQ(read(2), run_of(1, 2));
    server.answer("GET_PARAMETER", {.body = "state: finished\r\npackets: 5\r\n"});
    EXPECT_EQ(read(1), Numbers{});
    EXPECT_TRUE(chunk.end);
    EXPECT_EQ(viewer->statistics().lost_packets, 3);
}

TEST_F(ClientRtsp, HearsMediaOnlyFromTheServersPort) {
    start();
    send_datagram(server.viewer_port(), rtp(65537));
    server.send_media({1});
    EXPECT_EQ(read(1), Numbers{1});
}

TEST_F(ClientRtsp, GivesUpOnASilentServer) {
    options.timeout = 0.2;
    const Failure failure = failure_of(opening());
    EXPECT_EQ(failure.cause(), Cause::kNetwork);
    EXPECT_STREQ(failure.what(), "the server did not answer DESCRIBE within 0.2 s");
}

TEST_F(ClientRtsp, RejectsNonsense) {
    for (const std::string& nonsense : {
             std::string("HTTP/1.1 200 OK\r\n\r\n"),
             std::string("RTSP/1.0 200 OK\r\nCSeq: 1\r\n\r\n"),
             std::string("RTSP/1.0 200 OK\r\nCSeq: 1\r\nContent-Length: 999999999\r\n\r\n"),
             "RTSP/1.0 200 " + std::string(70000, 'x'),
         }) {
        const Failure failure = failure_of(opening(), [&] {
            server.expect("DESCRIBE");
            server.send_raw(nonsense);
        });
        EXPECT_EQ(failure.cause(), Cause::kProtocol) << failure.what();
        server.hang_up();
    }
}

TEST_F(ClientRtsp, IgnoresWhatItDidNotAskFor) {
    during(opening(), [&] {
        server.expect("DESCRIBE");
        server.send_raw(std::string("RTSP/1.0 404 No\r\nCSeq: 9\r\n\r\n$\1\0\1x", 33) +
                        "REDIRECT * RTSP/1.0\r\nCSeq: 1\r\n\r\n");
        server.reply({.body = "s=mine\nm=video 0 RTP/AVP 33\n"});
    });
    EXPECT_EQ(viewer->title().name, "mine");
}

TEST_F(ClientRtsp, RejectsAnotherTransportThanItAskedFor) {
    open();
    const Failure failure = failure_of(
        [&] { viewer->play(); },
        [&] {
            server.answer("SETUP", {.headers = {{"Session", "abc"}, {"Transport", "RTP/AVP/TCP"}}});
            server.answer("TEARDOWN");
        });
    EXPECT_EQ(failure.cause(), Cause::kProtocol);
}

TEST_F(ClientRtsp, RejectsBadArguments) {
    open();
    for (const Step& call : std::initializer_list<Step>{
             [&] { viewer->play(0); }, [&] { viewer->jump(NAN); }, [&] { viewer->rewind(-4); },
             [&] { viewer->select_rendition(1); }, [&] { viewer->read(nullptr, 0); },
             [] { Viewer("/film"); }, [&] { Viewer(server.url(), {.buffer_bytes = 1}); }}) {
        EXPECT_EQ(failure_of(call).cause(), Cause::kUsage);
    }
}
