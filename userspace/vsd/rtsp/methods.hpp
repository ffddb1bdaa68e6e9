// SPDX-License-Identifier: GPL-2.0
// Answers each of RTSP's methods.
#pragma once

#include "rtsp/message.hpp"
#include "vsd/rtsp/session_table.hpp"
#include "vsd/rtsp/title_resolver.hpp"

namespace sbvs::vsd {

// A refusal has its sentence in the status line, which players show, and in the body.
rtsp::Response refusal(const rtsp::Rejection& rejection);

class Methods {
public:
    Methods(const Config& config, Module& module, SessionTable& sessions, Activity& activity)
        : config_(config), titles_(module), sessions_(sessions), activity_(activity) {}

    // Whether it is a SETUP or a jump from a viewer that has just made several.
    bool is_repeated(Peer& peer, const rtsp::Message& message, Time now);
    // `waited` is how long ago the message came.
    void handle(Peer& peer, const rtsp::Message& message, Time now, Clock::duration waited = {});

private:
    // One request on its way to an answer.
    struct Call {
        Peer& peer;
        const rtsp::Request& request;
        Time now;
        Viewer viewer;
        std::string session_id;
        Session* session = nullptr;
        std::function<void()> after_reply;
    };

    Streak* streak_of(Peer& peer, const rtsp::Request& request);
    void answer(Peer& peer, const rtsp::Request& request, Time now);
    rtsp::Response dispatch(Call& call);
    void identify(Call& call);

    rtsp::Response options(Call& call);
    rtsp::Response describe(Call& call);
    rtsp::Response setup(Call& call);
    rtsp::Response play(Call& call);
    rtsp::Response pause(Call& call);
    rtsp::Response get_parameter(Call& call);
    rtsp::Response set_parameter(Call& call);
    rtsp::Response teardown(Call& call);

    const Config& config_;
    TitleResolver titles_;
    SessionTable& sessions_;
    Activity& activity_;
};

}  // namespace sbvs::vsd
