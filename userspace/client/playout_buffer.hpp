// SPDX-License-Identifier: GPL-2.0
// Buffers media for the reader, and knows where in the title the reader is.
#pragma once

#include <deque>

#include "client/rtp_packet.hpp"

namespace sbvs::client {

// The start of an unbroken run of media, as the answer to PLAY gives it.
struct PlayStart {
    double position = 0;
    double scale = 1;
    double speed = 1;
    std::optional<std::uint16_t> sequence;
    std::optional<std::uint32_t> time;
};

class PlayoutBuffer {
public:
    explicit PlayoutBuffer(std::size_t capacity) : capacity_(capacity) {}

    // Drops all that it holds.
    void restart(const PlayStart& play_start);
    // It takes what it is given: the caller stops receiving when it is full.
    void add(RtpPacket packet);
    std::size_t read(std::span<std::uint8_t> into);

    std::size_t capacity() const { return capacity_; }
    std::size_t size() const { return size_; }
    bool empty() const { return packets_.empty(); }
    bool full() const { return size_ >= capacity_; }
    // From the high-water mark until it has drained to the low one.
    bool wants_hold() const { return wants_hold_; }

    // It may run a little outside the title.
    double position() const { return position_; }

private:
    std::size_t capacity_;
    std::deque<RtpPacket> packets_;
    std::size_t size_ = 0;
    std::size_t offset_ = 0;  // into the first packet
    bool wants_hold_ = false;

    double position_ = 0;
    double scale_ = 1;
    std::optional<std::uint32_t> time_;  // the timestamp at position_
};

}  // namespace sbvs::client
