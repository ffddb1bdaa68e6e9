// SPDX-License-Identifier: GPL-2.0
#include "client/reorder_buffer.hpp"

#include <cstdlib>

namespace sbvs::client {
namespace {

// So many far-off numbers in a row mean a long outage, not a few stragglers.
constexpr int kStraysToBelieve = 64;

}  // namespace

void ReorderBuffer::restart(std::optional<std::uint16_t> first) {
    if (first && next_) {
        *next_ += static_cast<std::uint16_t>(*first - *next_);
    } else {
        next_ = first;
    }
    waiting_.clear();
    waiting_bytes_ = 0;
    strays_ = 0;
}

bool ReorderBuffer::add(RtpPacket packet) {
    next_ = next_.value_or(packet.sequence);
    const int ahead = packets_between(*next_, packet.sequence);
    const bool far = std::abs(ahead) > kMaxDropout;
    strays_ = far ? strays_ + 1 : 0;

    const std::uint64_t number = *next_ + static_cast<std::uint16_t>(ahead);
    if ((far ? strays_ < kStraysToBelieve : ahead < 0) || waiting_.contains(number)) {
        ++statistics_.discarded_packets;
        return false;
    }
    if (!waiting_.empty() && number < waiting_.rbegin()->first) {
        ++statistics_.reordered_packets;
    }
    waiting_bytes_ += packet.weight();
    waiting_.emplace(number, std::move(packet));
    return true;
}

std::optional<RtpPacket> ReorderBuffer::take(Time now) {
    if (waiting_.empty()) {
        return std::nullopt;
    }
    const std::uint64_t gap = waiting_.begin()->first - *next_;
    const bool window_full =
        waiting_bytes_ > max_bytes_ || waiting_.rbegin()->first - *next_ >= kMaxDropout;
    if (gap != 0 && now < deadline() && !window_full) {
        return std::nullopt;
    }
    RtpPacket packet = std::move(waiting_.extract(waiting_.begin()).mapped());
    waiting_bytes_ -= packet.weight();
    *next_ += gap + 1;
    statistics_.lost_packets += gap;
    ++statistics_.packets;
    statistics_.bytes += packet.payload.size();
    return packet;
}

Time ReorderBuffer::deadline() const {
    return waiting_.empty() ? Time::max() : waiting_.begin()->second.arrival + kPatience;
}

bool ReorderBuffer::has_reached(std::uint16_t end) const {
    return next_ && static_cast<std::uint16_t>(*next_) == end;
}

void ReorderBuffer::give_up_before(std::uint16_t end) {
    const int missing = next_ ? packets_between(*next_, end) : 0;
    if (missing > 0) {
        statistics_.lost_packets += missing;
        *next_ += missing;
    }
}

}  // namespace sbvs::client
