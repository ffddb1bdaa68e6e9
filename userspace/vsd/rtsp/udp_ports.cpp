// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/udp_ports.hpp"

#include <netinet/in.h>

#include <array>

#include "rtsp/status.hpp"
#include "util/descriptor.hpp"
#include "util/system_error.hpp"

namespace sbvs::vsd {

namespace {

union Address {
    sockaddr any;
    sockaddr_in v4;
    sockaddr_in6 v6;
};

Address address_of(int socket, int (*get)(int, sockaddr*, socklen_t*)) {
    Address address{};
    socklen_t size = sizeof address;
    if (get(socket, &address.any, &size) != 0) {
        throw_errno("cannot get the addresses of the viewer's connection");
    }
    return address;
}

Address with_port(Address address, std::uint16_t port) {
    (address.any.sa_family == AF_INET ? address.v4.sin_port : address.v6.sin6_port) = htons(port);
    return address;
}

// None if the server's port is taken.
Descriptor connect_udp(const Address& from, const Address& to, int dscp) {
    Descriptor udp(socket(from.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!udp) {
        throw_errno("cannot open a UDP socket");
    }
    // Room for a few reports: a viewer that floods the port pins no more than this.
    const int buffer_size = 8192;
    setsockopt(udp.get(), SOL_SOCKET, SO_RCVBUF, &buffer_size, sizeof buffer_size);
    mark_socket(udp.get(), from.any.sa_family, dscp);

    if (bind(udp.get(), &from.any, sizeof from) != 0) {
        if (errno == EADDRINUSE) {
            return {};
        }
        throw_errno("cannot bind a UDP socket");
    }
    if (connect(udp.get(), &to.any, sizeof to) != 0) {
        throw_errno("cannot connect a UDP socket to the viewer");
    }
    return udp;
}

void send_datagram(const Descriptor& socket, std::span<const std::uint8_t> packet) {
    // An error left by the previous packet fails one call, without sending.
    if (socket && send(socket.get(), packet.data(), packet.size(), 0) < 0) {
        send(socket.get(), packet.data(), packet.size(), 0);
    }
}

// Hands over each waiting datagram. True if an ICMP error said that the other port is closed.
bool drain_socket(int socket, const std::function<void(std::span<const std::uint8_t>)>& take) {
    constexpr int kMostDatagrams = 32;
    std::array<std::uint8_t, 2048> buffer;
    bool closed = false;
    for (int i = 0; i < kMostDatagrams; ++i) {
        const auto size = recv(socket, buffer.data(), buffer.size(), 0);
        if (size >= 0) {
            take(std::span(buffer).first(size));
        } else if (errno == ECONNREFUSED) {
            closed = true;
        } else if (errno == EAGAIN) {
            break;
        }
    }
    return closed;
}

// The kernel sends media with the first socket's addresses but not through it. It stays open to
// hold the port, and to hear when the viewer's closes.
class UdpPortPair final : public PortPair {
public:
    UdpPortPair(rtsp::Ports ports, Descriptor media, Descriptor control)
        : ports_(ports), media_(std::move(media)), control_(std::move(control)) {}

    int media_socket() const override { return media_.get(); }
    rtsp::Ports ports() const override { return ports_; }

    void send_rtcp(std::span<const std::uint8_t> packet) override {
        send_datagram(control_, packet);
    }
    void send_after_media(std::span<const std::uint8_t> packet) override {
        send_datagram(media_, packet);
    }

    Feedback drain() override {
        Feedback feedback;
        feedback.port_closed = drain_socket(media_.get(), [](auto) {});
        const auto take_report = [&](auto packet) {
            if (auto report = rtsp::parse_report(packet)) {
                feedback.report = std::move(report);
                speaks_rtcp_ = true;
            }
        };
        // Some viewers name an RTCP port and never open it.
        if (control_ && drain_socket(control_.get(), take_report) && speaks_rtcp_) {
            feedback.port_closed = true;
        }
        return feedback;
    }

private:
    rtsp::Ports ports_;
    Descriptor media_;
    Descriptor control_;
    bool speaks_rtcp_ = false;
};

}  // namespace

void mark_socket(int socket, int family, int dscp) {
    const int traffic_class = dscp << 2;
    const bool v4 = family == AF_INET;
    if (setsockopt(socket, v4 ? SOL_IP : SOL_IPV6, v4 ? IP_TOS : IPV6_TCLASS, &traffic_class,
                   sizeof traffic_class) != 0) {
        throw_errno("cannot set DSCP {}", dscp);
    }
}

std::unique_ptr<PortPair> UdpPorts::open(int connection, const rtsp::Ports& viewer) {
    const auto from = address_of(connection, getsockname);
    const auto to = address_of(connection, getpeername);

    // In rotation, so that late packets from one viewer do not reach the next.
    for (int pairs = (range_.last + 1 - range_.first) / 2; pairs > 0; --pairs) {
        rtsp::Ports ports{next_};
        next_ = next_ + 1 == range_.last ? range_.first : next_ + 2;

        auto media = connect_udp(with_port(from, ports.media), with_port(to, viewer.media), dscp_);
        Descriptor control;
        if (media && viewer.control) {
            ports.control = ports.media + 1;
            control =
                connect_udp(with_port(from, *ports.control), with_port(to, *viewer.control), dscp_);
        }
        if (media && (control || !viewer.control)) {
            return std::make_unique<UdpPortPair>(ports, std::move(media), std::move(control));
        }
    }
    throw rtsp::Rejection(rtsp::Status::kUnavailable,
                          "the server's udp_ports, {} to {}, are all in use; try TCP", range_.first,
                          range_.last);
}

}  // namespace sbvs::vsd
