// SPDX-License-Identifier: GPL-2.0
// Defines the network as sessions see it. Connection and UdpPorts implement it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rtsp/rtcp.hpp"
#include "rtsp/transport.hpp"
#include "vsd/rtsp/nonces.hpp"
#include "vsd/rtsp/streak.hpp"

namespace sbvs::vsd {

class Session;

// The server's UDP ports for one session, connected to the viewer's.
class PortPair {
public:
    struct Feedback {
        std::optional<rtsp::Report> report;  // the viewer's latest
        bool port_closed = false;            // its host says that nothing listens any more
    };

    virtual ~PortPair() = default;

    virtual int media_socket() const = 0;
    virtual rtsp::Ports ports() const = 0;
    virtual void send_rtcp(std::span<const std::uint8_t> packet) = 0;
    // To the media port, where it cannot be read before what was sent earlier.
    virtual void send_after_media(std::span<const std::uint8_t> packet) = 0;
    // What has arrived since the last call.
    virtual Feedback drain() = 0;
};

// The other end of an RTSP connection.
class Peer {
public:
    virtual ~Peer() = default;

    virtual const std::string& address() const = 0;
    virtual const std::string& server_address() const = 0;

    // Sends the bytes whole and in order. `then` runs once no later frame can overtake them.
    virtual void send(std::string bytes, std::function<void()> then) = 0;
    virtual bool has_unsent() const = 0;
    // Takes no further request, and closes once what was sent has gone out.
    virtual void hang_up() = 0;

    // Hands the sending side to the kernel, the first time, and returns the link's descriptor.
    virtual int link() = 0;
    // There is no way to name another address: media goes only to the one that asked.
    virtual std::unique_ptr<PortPair> open_port_pair(const rtsp::Ports& viewer) = 0;

    // Each connection has its own, so credentials that are overheard work on no other.
    Nonces nonces;
    // Those that it controls. Each Session keeps its own entry.
    std::vector<Session*> sessions;
    // Of its SETUPs. Jumps count for their session, which can change connections.
    Streak streak;
};

}  // namespace sbvs::vsd
