// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <gmock/gmock.h>

#include "fakes.hpp"
#include "rtsp/fields.hpp"
#include "vsd/rtsp/methods.hpp"

namespace sbvs::vsd::test {

inline constexpr const char* kUdp = "RTP/AVP;unicast;client_port=5000-5001";
inline constexpr const char* kTcp = "RTP/AVP/TCP;unicast;interleaved=0-1";

// The server without its sockets, and two viewers.
class Vsd : public testing::Test {
protected:
    Vsd() { module.library = {make_title("Film")}; }

    // Returns the status.
    int ask(FakePeer& from, const std::string& method, rtsp::Headers headers = {},
            const std::string& body = "") {
        headers.add("CSeq", "1");
        if (!session.empty() && method != "SETUP") {
            headers.add("Session", session);
        }
        methods.handle(from, rtsp::Request{method, url, std::move(headers), body}, now);
        if (const auto field = from.response.headers.find("Session")) {
            session = rtsp::parse_session(*field).id;
        }
        return static_cast<int>(from.response.status);
    }
    int ask(const std::string& method, rtsp::Headers headers = {}, const std::string& body = "") {
        return ask(peer, method, std::move(headers), body);
    }
    int set_up(const std::string& transport) { return ask("SETUP", {{"Transport", transport}}); }
    void start_playing(const std::string& transport) {
        ASSERT_EQ(set_up(transport), 200);
        ASSERT_EQ(ask("PLAY"), 200);
    }

    void pass(std::chrono::milliseconds time) {
        for (const auto end = now + time; now < end;) {
            sessions.tick(now += 500ms);
        }
    }

    std::string_view header(std::string_view name) const {
        return peer.response.headers.find(name).value_or("(none)");
    }
    kernel::Stream& stream() { return module.active.at(module.last_id); }

    Config config;
    ops::test::FakeHost host;
    FakeModule& module = host.module;
    Module connection{host};
    FakePeer peer;
    FakePeer stranger{"10.0.0.3"};
    Activity activity;
    SessionTable sessions{config, connection, activity};
    Methods methods{config, connection, sessions, activity};
    Time now;
    std::string url = "rtsp://server:8554/Film";
    std::string session;
};

}  // namespace sbvs::vsd::test
