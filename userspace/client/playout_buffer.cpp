// SPDX-License-Identifier: GPL-2.0
#include "client/playout_buffer.hpp"

#include <cstring>

namespace sbvs::client {

void PlayoutBuffer::restart(const PlayStart& play_start) {
    *this = PlayoutBuffer(capacity_);
    position_ = play_start.position;
    scale_ = play_start.scale;
    time_ = play_start.time;
}

void PlayoutBuffer::add(RtpPacket packet) {
    size_ += packet.weight();
    packets_.push_back(std::move(packet));
    // The upper half is for what is sent before the server hears of it.
    wants_hold_ = wants_hold_ || size_ >= capacity_ / 2;
}

std::size_t PlayoutBuffer::read(std::span<std::uint8_t> into) {
    std::size_t done = 0;
    while (done < into.size() && !packets_.empty()) {
        const RtpPacket& packet = packets_.front();
        position_ += seconds_between(time_.value_or(packet.time), packet.time) * scale_;
        time_ = packet.time;

        const std::size_t part = std::min(into.size() - done, packet.payload.size() - offset_);
        std::memcpy(&into[done], &packet.payload[offset_], part);
        done += part;
        offset_ += part;
        if (offset_ == packet.payload.size()) {
            size_ -= packet.weight();
            offset_ = 0;
            packets_.pop_front();
        }
    }
    // The last quarter feeds the reader while the server starts again.
    wants_hold_ = wants_hold_ && size_ > capacity_ / 4;
    return done;
}

}  // namespace sbvs::client
