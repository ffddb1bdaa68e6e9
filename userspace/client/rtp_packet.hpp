// SPDX-License-Identifier: GPL-2.0
// Parses an RTP packet (RFC 3550, 5.1) that carries a transport stream.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "client/clock.hpp"

namespace sbvs::client {

inline constexpr double kTicksPerSecond = 90000;

struct RtpPacket {
    std::uint16_t sequence = 0;
    std::uint32_t time = 0;
    std::uint32_t ssrc = 0;
    Time arrival;
    std::vector<std::uint8_t> payload;

    // What it counts for against a limit. Tiny packets take more memory than their payloads.
    std::size_t weight() const { return std::max<std::size_t>(payload.size(), 188); }
};

// Nothing if it is malformed, empty or of another payload type.
std::optional<RtpPacket> parse_packet(std::span<const std::uint8_t> bytes, Time arrival);

// How far `to` is ahead of `from`, allowing for wrapping.
inline int packets_between(std::uint16_t from, std::uint16_t to) {
    return static_cast<std::int16_t>(to - from);
}

inline double seconds_between(std::uint32_t from, std::uint32_t to) {
    return static_cast<std::int32_t>(to - from) / kTicksPerSecond;
}

}  // namespace sbvs::client
