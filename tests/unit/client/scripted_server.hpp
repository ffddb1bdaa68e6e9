// SPDX-License-Identifier: GPL-2.0
// An RTSP server on loopback that does only what a test tells it to, step by step. The viewer's
// calls, which wait for it, run on another thread.
#pragma once

#include <string>

#include "packets.hpp"
#include "rtsp/reader.hpp"
#include "rtsp/transport.hpp"
#include "util/descriptor.hpp"

namespace sbvs::client::test {

class ScriptedServer {
public:
    ScriptedServer();

    std::string url(const std::string& user_info = "") const;

    // The next request, which must be of that method. Throws otherwise, or if none comes.
    // Requests that only check on the session are answered on the way, unless they are expected.
    rtsp::Request expect(const std::string& method);
    void reply(rtsp::Response response = {});
    rtsp::Request answer(const std::string& method, rtsp::Response response = {});

    // A title of 100 s, with scales of 4 and -4.
    void answer_describe();
    void answer_setup(const std::string& session = "abc;timeout=60");
    void reply_to_play(int first, double position, const std::string& scale = "1");

    void send_media(const Numbers& numbers);
    void send_control(const Bytes& packet);
    void send_raw(const std::string& bytes);
    void hang_up() { connection_ = Descriptor(); }

    std::uint16_t viewer_port() const { return transport_.client_port->media; }

private:
    rtsp::Message receive();
    void send_packet(const Bytes& packet, int channel);

    Descriptor listener_;
    Descriptor connection_;
    Descriptor udp_;
    rtsp::Reader reader_;
    rtsp::Request request_;
    rtsp::Transport transport_;
};

// From a port of its own.
void send_datagram(std::uint16_t port, const Bytes& bytes);

}  // namespace sbvs::client::test
