// SPDX-License-Identifier: GPL-2.0
// Allocates the UDP ports that sessions send from.
#pragma once

#include <sys/socket.h>

#include <memory>

#include "vsd/config.hpp"
#include "vsd/rtsp/peer.hpp"

namespace sbvs::vsd {

// Gives the socket's packets a DSCP.
void mark_socket(int socket, int family, int dscp);

// Deals out the configured UDP ports in pairs: an even one for media, the next for RTCP.
class UdpPorts {
public:
    UdpPorts(PortRange range, int dscp) : range_(range), dscp_(dscp), next_(range.first) {}

    // Between the same two addresses as the TCP socket `connection`.
    std::unique_ptr<PortPair> open(int connection, const rtsp::Ports& viewer);

private:
    PortRange range_;
    int dscp_;
    std::uint16_t next_;
};

}  // namespace sbvs::vsd
