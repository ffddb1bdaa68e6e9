// SPDX-License-Identifier: GPL-2.0
// Sums up the RTP datagrams of one stream as they arrive. Private to this library.
#pragma once

#include <chrono>
#include <cstdint>
#include <span>

namespace sbvs::ops {

// The clock of the kernel's receive timestamps.
using ArrivalClock = std::chrono::system_clock;

// Stands for a sequence of payloads, in their order.
constexpr std::uint64_t extend_digest(std::uint64_t digest, std::uint32_t payload_crc) {
    return (digest + payload_crc + 1) * 0x9e3779b97f4a7c15;
}

// A datagram's delay is how much later it came, for its timestamp, than the stream's promptest.
class Reception {
public:
    explicit Reception(std::chrono::microseconds allowed_delay) : allowed_delay_(allowed_delay) {}

    void take(std::span<const std::uint8_t> datagram, ArrivalClock::time_point arrival);

    std::uint64_t datagrams() const { return datagrams_; }
    std::uint64_t bytes() const { return bytes_; }
    std::uint64_t digest() const { return digest_; }
    std::uint64_t late() const { return late_; }
    std::chrono::microseconds worst_delay() const;
    // From the first datagram's timestamp to the last one's.
    std::chrono::microseconds span() const;
    // When the first datagram would have come without any delay.
    ArrivalClock::time_point origin() const { return earliest_origin_; }

private:
    std::chrono::microseconds allowed_delay_;
    std::uint64_t datagrams_ = 0;
    std::uint64_t bytes_ = 0;
    std::uint64_t digest_ = 0;
    std::uint64_t late_ = 0;
    std::uint32_t timestamp_ = 0;
    std::chrono::duration<std::int64_t, std::ratio<1, 90'000>> ticks_{};
    ArrivalClock::time_point earliest_origin_;
    ArrivalClock::time_point latest_origin_;
};

}  // namespace sbvs::ops
