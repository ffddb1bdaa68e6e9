// SPDX-License-Identifier: GPL-2.0
// Drives all the sockets of a session. Media keeps flowing to the receiver while a reply is
// awaited.
#pragma once

#include <array>
#include <functional>

#include "client/connection.hpp"
#include "client/receiver.hpp"
#include "client/sockets.hpp"

namespace sbvs::client {

// Descriptors to wait for, where a negative one is none.
using Awaited = std::array<int, 3>;

// Returns by `until`, or sooner if one is readable or there is other work. It may throw.
using Sleep = std::function<void(const Awaited& descriptors, Time until)>;

class SessionTransport {
public:
    SessionTransport(const rtsp::Url& url, Clock::duration timeout, Sleep sleep);

    // The transport to ask for, and then the one that the server answered with.
    rtsp::Transport offer(Transport transport, std::size_t buffer_bytes);
    void open(const rtsp::Transport& transport, Receiver& receiver);

    // Answers a challenge by itself. Any other status is the caller's to judge.
    rtsp::Response ask(const rtsp::Request& request);
    // Waits, at most until then, and takes what has come.
    void listen(Time until);

    // The buffer is full of media, and replies are stuck behind more of it.
    bool backlogged() const { return channels_ && !receiver_->has_room(); }

    // Sends a last request, and waits a little for the server to take it.
    void hang_up(const rtsp::Request& request);

private:
    rtsp::Response await(const rtsp::Request& request);
    bool drain_udp();
    bool drain_connection();
    void take(rtsp::Message message);
    void report(Time now);

    Connection connection_;
    Clock::duration timeout_;
    Sleep sleep_;
    std::optional<std::uint32_t> awaited_;
    std::optional<rtsp::Response> reply_;
    bool unread_ = false;  // messages may be left over from the last read

    Receiver* receiver_ = nullptr;
    std::optional<UdpPair> udp_;
    std::optional<rtsp::Channels> channels_;
    std::vector<std::uint8_t> datagram_;
    rtsp::Report own_report_;
    Time report_at_ = Time::max();
};

}  // namespace sbvs::client
