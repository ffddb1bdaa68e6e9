// SPDX-License-Identifier: GPL-2.0
#include "client/sockets.hpp"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <array>
#include <cstring>

#include "client/failure.hpp"
#include "util/system_error.hpp"

namespace sbvs::client {
namespace {

constexpr int kSocketFlags = SOCK_NONBLOCK | SOCK_CLOEXEC;

union Address {
    sockaddr any;
    sockaddr_in v4;
    sockaddr_in6 v6;

    in_port_t& port() { return any.sa_family == AF_INET ? v4.sin_port : v6.sin6_port; }
};

Address address_of(int socket, int (*get)(int, sockaddr*, socklen_t*)) {
    Address address{};
    socklen_t size = sizeof address;
    if (get(socket, &address.any, &size) != 0) {
        fail(Cause::kNetwork, "the connection to the server broke: {}", errno_text(errno));
    }
    return address;
}

bool set_option(const Descriptor& socket, int level, int name, int value) {
    return setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

// Returns an errno.
int connect_by(int socket, const addrinfo& address, Time deadline) {
    if (connect(socket, address.ai_addr, address.ai_addrlen) != 0 && errno != EINPROGRESS) {
        return errno;
    }
    for (pollfd wait{socket, POLLOUT}; poll(&wait, 1, milliseconds_until(deadline)) <= 0;) {
        if (Clock::now() >= deadline) {
            return ETIMEDOUT;
        }
    }
    int error = 0;
    socklen_t size = sizeof error;
    return getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
}

// None if the port is taken.
Descriptor bind_udp(Address address, std::uint16_t port) {
    Descriptor udp(socket(address.any.sa_family, SOCK_DGRAM | kSocketFlags, 0));
    address.port() = htons(port);
    if (udp && bind(udp.get(), &address.any, sizeof address) == 0) {
        return udp;
    }
    if (errno != EADDRINUSE) {
        fail_system("cannot open a UDP port");
    }
    return {};
}

Time arrival_of(msghdr& message) {
    const cmsghdr* header = CMSG_FIRSTHDR(&message);
    if (header == nullptr || header->cmsg_type != SCM_TIMESTAMPNS) {
        return Clock::now();
    }
    timespec stamp{};
    std::memcpy(&stamp, CMSG_DATA(header), sizeof stamp);
    const auto age = std::chrono::system_clock::now().time_since_epoch() -
                     std::chrono::seconds(stamp.tv_sec) - std::chrono::nanoseconds(stamp.tv_nsec);
    return Clock::now() - std::max<Clock::duration>(age, {});
}

}  // namespace

Descriptor connect_tcp(const std::string& host, std::uint16_t port, Clock::duration timeout) {
    const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found)) {
        fail(Cause::kNetwork, "cannot find the host '{}': {}", host, gai_strerror(error));
    }
    const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);

    int error = 0;
    for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
        Descriptor tcp(socket(address->ai_family, SOCK_STREAM | kSocketFlags, 0));
        error = tcp ? connect_by(tcp.get(), *address, Clock::now() + timeout) : errno;
        if (error == 0) {
            set_option(tcp, SOL_TCP, TCP_NODELAY, 1);
            return tcp;
        }
    }
    fail(Cause::kNetwork,
         "cannot connect to {} port {}: {}; check that vsd runs there (its usual port is 8554)",
         host, port, errno_text(error));
}

UdpPair::UdpPair(int connection, std::size_t buffer_bytes) {
    constexpr int kAttempts = 100;
    const Address local = address_of(connection, getsockname);
    for (int attempt = 0; !media_ || !control_; ++attempt) {
        Descriptor first = attempt < kAttempts ? bind_udp(local, 0) : Descriptor();
        if (!first) {
            fail(Cause::kSystem, "no two neighbouring UDP ports are free; use TCP");
        }
        const std::uint16_t port = ntohs(address_of(first.get(), getsockname).port());
        control_ = bind_udp(local, port ^ 1);
        media_ = std::move(first);
        if (port % 2 != 0) {
            std::swap(media_, control_);
        }
        ports_ = {static_cast<std::uint16_t>(port & ~1), port | 1};
    }
    set_option(media_, SOL_SOCKET, SO_TIMESTAMPNS, 1);

    // Without privilege, net.core.rmem_max limits the size.
    const int size = static_cast<int>(std::clamp<std::size_t>(buffer_bytes, 1 << 20, 16 << 20));
    if (!set_option(media_, SOL_SOCKET, SO_RCVBUFFORCE, size)) {
        set_option(media_, SOL_SOCKET, SO_RCVBUF, size);
    }
}

void UdpPair::accept_only(int connection, const std::optional<rtsp::Ports>& server) {
    const auto tie = [&](int socket, std::uint16_t port) {
        Address peer = address_of(connection, getpeername);
        peer.port() = htons(port);
        if (connect(socket, &peer.any, sizeof peer) != 0) {
            fail_system("cannot tie a UDP port to the server");
        }
        // Anyone could have sent what is already there.
        while (recv(socket, nullptr, 0, 0) >= 0) {
        }
    };
    // Port 0 stands for any.
    tie(media(), server ? server->media : 0);
    tie(control(), server ? server->control.value_or(0) : 0);
}

std::optional<Datagram> receive_datagram(int socket, std::span<std::uint8_t> space) {
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> stamp;
    iovec part{space.data(), space.size()};
    msghdr message{.msg_iov = &part,
                   .msg_iovlen = 1,
                   .msg_control = stamp.data(),
                   .msg_controllen = stamp.size()};
    ssize_t size = recvmsg(socket, &message, 0);
    // An ICMP error for something that was sent fails one call.
    if (size < 0 && errno != EAGAIN) {
        size = recvmsg(socket, &message, 0);
    }
    if (size < 0) {
        return std::nullopt;
    }
    return Datagram{space.first(size), arrival_of(message)};
}

EventFd::EventFd() : descriptor_(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) {
    if (!descriptor_) {
        fail_system("cannot make an eventfd");
    }
}

void EventFd::set(bool raised) {
    if (std::exchange(raised_, raised) == raised) {
        return;
    }
    eventfd_t count = 1;
    if (raised) {
        eventfd_write(fd(), count);
    } else {
        eventfd_read(fd(), &count);
    }
}

}  // namespace sbvs::client
