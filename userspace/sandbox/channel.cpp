// SPDX-License-Identifier: GPL-2.0
#include "sandbox/channel.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cstring>

namespace sbvs::sandbox {
namespace {

constexpr std::size_t kLeastForRing = 16 << 10;
constexpr std::size_t kMaxErrorSize = 4096;

// The body follows it. Or it is sent for each piece of the body that has been put in the ring.
struct Header {
    std::uint32_t kind;
    std::uint32_t subject;
    std::uint32_t size;

    std::span<std::uint8_t> bytes() {
        return {reinterpret_cast<std::uint8_t*>(this), sizeof *this};
    }
};

struct alignas(cmsghdr) FileControl {
    std::array<char, CMSG_SPACE(sizeof(int))> bytes{};
};

void attach(msghdr& message, FileControl& control, int file) {
    message.msg_control = control.bytes.data();
    message.msg_controllen = control.bytes.size();
    cmsghdr* header = CMSG_FIRSTHDR(&message);
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    header->cmsg_len = CMSG_LEN(sizeof file);
    std::memcpy(CMSG_DATA(header), &file, sizeof file);
}

}  // namespace

Channel Channel::make(Descriptor& other) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) < 0) {
        throw_errno("cannot make a channel to the program that reads media");
    }
    other = Descriptor(ends[1]);
    return Channel(Descriptor(ends[0]));
}

bool Channel::send(Kind kind, std::uint32_t subject, ByteView body, int file) const {
    Header header{static_cast<std::uint32_t>(kind), subject,
                  static_cast<std::uint32_t>(body.size())};
    if (outgoing_ == nullptr || body.size() < kLeastForRing) {
        return write(header.bytes(), body, file);
    }
    for (std::size_t sent = 0; sent < body.size(); sent += SharedRing::kSlotSize) {
        outgoing_->put(body.subspan(sent, std::min(body.size() - sent, SharedRing::kSlotSize)));
        if (!write(header.bytes(), {}, file)) {
            return false;
        }
    }
    return true;
}

bool Channel::write(ByteView header, ByteView body, int file) const {
    std::array<iovec, 2> parts{{{const_cast<std::uint8_t*>(header.data()), header.size()},
                                {const_cast<std::uint8_t*>(body.data()), body.size()}}};
    msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
    FileControl control;
    if (file >= 0) {
        attach(message, control, file);
    }
    while (parts[0].iov_len + parts[1].iov_len > 0) {
        ssize_t sent = TEMP_FAILURE_RETRY(sendmsg(socket_.get(), &message, MSG_NOSIGNAL));
        if (sent < 0) {
            return false;
        }
        message.msg_controllen = 0;
        for (iovec& part : parts) {
            const std::size_t done = std::min<std::size_t>(sent, part.iov_len);
            part = {static_cast<char*>(part.iov_base) + done, part.iov_len - done};
            sent -= done;
        }
    }
    return true;
}

bool Channel::send(const Error& error) const {
    return send(Kind::kError, static_cast<std::uint32_t>(error.kind()), bytes_of(error.what()));
}

bool Channel::is_full() const {
    pollfd room{socket_.get(), POLLOUT};
    return poll(&room, 1, 0) == 0;
}

std::optional<Message> Channel::receive(const std::function<void()>& while_waiting) const {
    Header header{};
    Message message;
    if (!read(header.bytes(), message.file, while_waiting)) {
        return std::nullopt;
    }
    if (header.size > kMaxMessageSize) {
        throw BadInput("a title's subtitles, pictures and entry points take at most {} MiB",
                       kMaxMessageSize >> 20);
    }
    message.kind = static_cast<Kind>(header.kind);
    message.subject = header.subject;
    const std::size_t size = header.size;
    if (incoming_ == nullptr || size < kLeastForRing) {
        message.body.resize(size);
        return read(message.body, message.file, while_waiting) ? std::optional(std::move(message))
                                                               : std::nullopt;
    }
    message.body.reserve(size);
    do {
        incoming_->take(std::min(size - message.body.size(), SharedRing::kSlotSize), message.body);
        if (message.body.size() == size) {
            return message;
        }
    } while (read(header.bytes(), message.file, while_waiting));
    return std::nullopt;
}

bool Channel::read(std::span<std::uint8_t> bytes, Descriptor& file,
                   const std::function<void()>& while_waiting) const {
    while (!bytes.empty()) {
        iovec part{bytes.data(), bytes.size()};
        FileControl control;
        // Exactly one descriptor fits, and the kernel closes any others.
        msghdr message{.msg_iov = &part,
                       .msg_iovlen = 1,
                       .msg_control = control.bytes.data(),
                       .msg_controllen = CMSG_LEN(sizeof(int))};
        const ssize_t got = recvmsg(socket_.get(), &message, MSG_CMSG_CLOEXEC | MSG_DONTWAIT);
        if (got < 0 && (errno == EAGAIN || errno == EINTR)) {
            pollfd wait{socket_.get(), POLLIN};
            if (poll(&wait, 1, while_waiting ? kWaitStep.count() : -1) == 0) {
                while_waiting();
            }
            continue;
        }
        if (got <= 0) {
            return false;
        }
        const cmsghdr* header = CMSG_FIRSTHDR(&message);
        if (header != nullptr && header->cmsg_type == SCM_RIGHTS) {
            int received = -1;
            std::memcpy(&received, CMSG_DATA(header), sizeof received);
            file = Descriptor(received);
        }
        bytes = bytes.subspan(got);
    }
    return true;
}

void throw_error(const Message& message) {
    const auto kind = std::min(message.subject, static_cast<std::uint32_t>(ErrorKind::kFailed));
    throw Error(static_cast<ErrorKind>(kind), "{}",
                format::Record::to_text(message.body).substr(0, kMaxErrorSize));
}

}  // namespace sbvs::sandbox
