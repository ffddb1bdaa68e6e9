// SPDX-License-Identifier: GPL-2.0
// Opens and reads the client's sockets, which are all non-blocking.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "client/clock.hpp"
#include "rtsp/transport.hpp"
#include "util/descriptor.hpp"

namespace sbvs::client {

// Tries each of the host's addresses, for `timeout` each.
Descriptor connect_tcp(const std::string& host, std::uint16_t port, Clock::duration timeout);

// An even port for RTP and the next for RTCP, on the local address of the RTSP connection.
class UdpPair {
public:
    UdpPair(int connection, std::size_t buffer_bytes);

    rtsp::Ports ports() const { return ports_; }
    // From then on only the connection's peer is heard, whatever address its replies name.
    void accept_only(int connection, const std::optional<rtsp::Ports>& server);

    int media() const { return media_.get(); }
    int control() const { return control_.get(); }

private:
    rtsp::Ports ports_;
    Descriptor media_;
    Descriptor control_;
};

struct Datagram {
    std::span<const std::uint8_t> bytes;
    Time arrival;  // by the kernel's stamp, so that a busy reader does not show as jitter
};

std::optional<Datagram> receive_datagram(int socket, std::span<std::uint8_t> space);

// A descriptor that is readable while it is raised.
class EventFd {
public:
    EventFd();

    void set(bool raised);
    int fd() const { return descriptor_.get(); }

private:
    Descriptor descriptor_;
    bool raised_ = false;
};

}  // namespace sbvs::client
