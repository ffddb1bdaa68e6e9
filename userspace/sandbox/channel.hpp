// SPDX-License-Identifier: GPL-2.0
// Carries messages, and open files, between a program and the jobs that it runs in a sandbox.
#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "format/record.hpp"
#include "sandbox/shared_ring.hpp"
#include "util/descriptor.hpp"
#include "util/system_error.hpp"

namespace sbvs::sandbox {

using format::Bytes;
using format::ByteView;

constexpr std::size_t kMaxMessageSize = 256 << 20;
constexpr std::chrono::milliseconds kWaitStep{200};

enum class Kind : std::uint16_t {
    // Between the program and its worker.
    kStart,  // has the job's channel and its limits, and is answered with its pid
    kReap,   // ends the job, and is answered with its wait status
    // Between the program and a job.
    kRequest,  // has the file of the ring for the job's large messages
    kResult,
    kError,
    kOpen,       // a path, which is answered with kFile or kError
    kTemporary,  // answered likewise
    kFile,
    kOutput,  // whatever the job has to say meanwhile
};

struct Message {
    Kind kind{};
    std::uint32_t subject = 0;  // a number whose meaning depends on the kind
    Bytes body;
    Descriptor file;
};

class Channel {
public:
    explicit Channel(Descriptor socket) : socket_(std::move(socket)) {}
    // Returns one end, and gives `other` the other.
    static Channel make(Descriptor& other);

    // From now on, large messages go one way through the ring, which must outlive their sending.
    void send_through(SharedRing& ring) { outgoing_ = &ring; }
    void receive_through(SharedRing& ring) { incoming_ = &ring; }

    // False if the other end has gone.
    bool send(Kind kind, std::uint32_t subject = 0, ByteView body = {}, int file = -1) const;
    bool send(const Error& error) const;
    // Whether the other end has left so much unread that send() may have to wait.
    bool is_full() const;
    // Nothing if the other end has gone. `while_waiting` is called after each kWaitStep, and may
    // throw. Throws Error if a message is too large.
    std::optional<Message> receive(const std::function<void()>& while_waiting = {}) const;

private:
    bool write(ByteView header, ByteView body, int file) const;
    bool read(std::span<std::uint8_t> bytes, Descriptor& file,
              const std::function<void()>& while_waiting) const;

    Descriptor socket_;
    SharedRing* outgoing_ = nullptr;
    SharedRing* incoming_ = nullptr;
};

// Throws what a kError message holds.
[[noreturn]] void throw_error(const Message& message);

inline ByteView bytes_of(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

}  // namespace sbvs::sandbox
