// SPDX-License-Identifier: GPL-2.0
// Calls the server's RTSP methods. Whatever the server answers is checked and bounded here.
#pragma once

#include "client/session_transport.hpp"

namespace sbvs::client {

// What a PLAY asks for. Without a position, the stream goes on from where it is.
struct Play {
    std::optional<double> position;
    double scale = 1;
    double speed = 1;
};

struct Progress {
    std::string state;
    std::optional<std::uint32_t> packets_sent;
};

class RtspClient {
public:
    RtspClient(const rtsp::Url& url, const Options& options, Sleep sleep);

    Title describe();
    void set_up(Receiver& receiver);
    PlayStart play(const Play& play);
    void pause();
    // 0 ends a hold. False if the server does not know how.
    bool hold(std::uint32_t cycles);
    void select_rendition(std::uint32_t number);
    // Nothing if the server does not tell.
    std::optional<Progress> progress();
    void keep_alive();
    void tear_down();

    bool is_set_up() const { return !session_.empty(); }
    std::uint32_t rendition() const { return rendition_; }
    Time asked_at() const { return asked_at_; }
    Time keep_alive_at() const { return asked_at_ + session_timeout_ / 3; }
    SessionTransport& session_transport() { return session_transport_; }

private:
    rtsp::Request request(std::string_view method, rtsp::Headers headers = {},
                          const rtsp::Headers& parameters = {}) const;
    // Both throw if the session has ended, and the second unless the server agrees.
    rtsp::Response ask(const rtsp::Request& request);
    rtsp::Response ask_or_throw(const rtsp::Request& request, std::string_view purpose);

    SessionTransport session_transport_;
    Transport transport_;
    std::string url_;
    std::string session_;
    Clock::duration session_timeout_ = std::chrono::seconds(60);
    std::uint32_t rendition_;
    Time asked_at_;
};

}  // namespace sbvs::client
