// SPDX-License-Identifier: GPL-2.0
// The kernel stamps each datagram as it arrives, so reading it later does not make it late.
#include "ops/doctor/receiver.hpp"

#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "util/system_error.hpp"

namespace sbvs::ops {
namespace {

constexpr std::chrono::milliseconds kDrainPeriod{50};
constexpr int kSocketBuffer = 16 << 20;
constexpr std::uint32_t kFirstAddress = 0x7f010001;  // 127.1.0.1
constexpr std::uint32_t kNrAddresses = 1 << 23;

Descriptor udp_socket() {
    Descriptor made(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (!made) {
        throw_errno("cannot make a socket for the receiver");
    }
    return made;
}

bool set_socket_option(const Descriptor& socket, int level, int name, int value) {
    return setsockopt(socket.get(), level, name, &value, sizeof value) == 0;
}

}  // namespace

Inlet::Inlet(std::uint32_t number, std::chrono::microseconds allowed_delay)
    : socket_(udp_socket()), reception_(allowed_delay) {
    const sockaddr_in address{.sin_family = AF_INET,
                              .sin_addr = {htonl(kFirstAddress + number % kNrAddresses)}};
    // With GRO a burst arrives whole, so the pacers do not pay for cutting it up.
    if (!set_socket_option(socket_, SOL_SOCKET, SO_RCVBUFFORCE, kSocketBuffer) ||
        !set_socket_option(socket_, SOL_SOCKET, SO_TIMESTAMPNS, 1) ||
        !set_socket_option(socket_, SOL_UDP, UDP_GRO, 1) ||
        bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) < 0) {
        throw_errno("cannot receive on the loopback device");
    }
}

Descriptor Inlet::connect() const {
    Descriptor sender = udp_socket();
    sockaddr_in address{};
    socklen_t size = sizeof address;
    if (getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&address), &size) < 0 ||
        ::connect(sender.get(), reinterpret_cast<sockaddr*>(&address), size) < 0) {
        throw_errno("cannot send on the loopback device");
    }
    return sender;
}

bool Inlet::read_one(std::span<std::uint8_t> buffer) {
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec)) + CMSG_SPACE(sizeof(int))> notes;
    iovec part{buffer.data(), buffer.size()};
    msghdr message{.msg_iov = &part,
                   .msg_iovlen = 1,
                   .msg_control = notes.data(),
                   .msg_controllen = notes.size()};
    const ssize_t size = recvmsg(socket_.get(), &message, MSG_DONTWAIT);
    if (size < 0) {
        return false;
    }
    timespec stamp{};
    int segment = size;
    for (cmsghdr* note = CMSG_FIRSTHDR(&message); note != nullptr;
         note = CMSG_NXTHDR(&message, note)) {
        if (note->cmsg_level == SOL_SOCKET && note->cmsg_type == SCM_TIMESTAMPNS) {
            std::memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
        } else if (note->cmsg_level == SOL_UDP && note->cmsg_type == UDP_GRO) {
            std::memcpy(&segment, CMSG_DATA(note), sizeof segment);
        }
    }
    const ArrivalClock::time_point arrival(std::chrono::seconds(stamp.tv_sec) +
                                           std::chrono::nanoseconds(stamp.tv_nsec));
    for (ssize_t at = 0; at < size; at += segment) {
        reception_.take(buffer.subspan(at, std::min<ssize_t>(segment, size - at)), arrival);
    }
    return true;
}

bool Inlet::drain(std::span<std::uint8_t> buffer) {
    const bool ended = ended_;
    while (read_one(buffer)) {
    }
    if (ended) {
        std::array<std::uint32_t, SK_MEMINFO_VARS> figures{};
        socklen_t size = sizeof figures;
        getsockopt(socket_.get(), SOL_SOCKET, SO_MEMINFO, figures.data(), &size);
        overflowed_ = figures[SK_MEMINFO_DROPS] > 0;
        socket_ = {};
    }
    return !ended;
}

void Receiver::add(std::shared_ptr<Inlet> inlet) {
    const std::scoped_lock lock(mutex_);
    added_.push_back(std::move(inlet));
}

void Receiver::run(const std::stop_token& stop) {
    std::vector<std::uint8_t> buffer(UINT16_MAX);
    std::vector<std::shared_ptr<Inlet>> inlets;
    for (bool last = false; !last;) {
        std::this_thread::sleep_for(kDrainPeriod);
        last = stop.stop_requested();
        {
            const std::scoped_lock lock(mutex_);
            std::ranges::move(std::exchange(added_, {}), std::back_inserter(inlets));
        }
        std::erase_if(inlets, [&](const std::shared_ptr<Inlet>& inlet) {
            if (last) {
                inlet->end();
            }
            return !inlet->drain(buffer);
        });
    }
}

}  // namespace sbvs::ops
