// SPDX-License-Identifier: GPL-2.0
// RTP packets whose payloads say which they are.
#pragma once

#include <cstdint>
#include <vector>

#include "rtsp/rtcp.hpp"

namespace sbvs::client::test {

using Bytes = std::vector<std::uint8_t>;
using Numbers = std::vector<int>;

constexpr std::uint32_t kSsrc = 0xc0ffee01;
constexpr std::size_t kPayloadSize = 1316;
constexpr std::uint32_t kTicksPerPacket = 900;  // 10 ms

// Its sequence number is the low half of `number`.
inline Bytes rtp(std::uint32_t number, std::uint32_t ssrc = kSsrc) {
    Bytes bytes{0x80, 33};
    const auto put = [&](std::uint32_t value, int size) {
        while (size-- > 0) {
            bytes.push_back(value >> 8 * size);
        }
    };
    put(number, 2);
    put(number * kTicksPerPacket, 4);
    put(ssrc, 4);
    put(number, 4);
    bytes.resize(12 + kPayloadSize);
    return bytes;
}

inline Bytes goodbye(std::uint32_t packets_sent) {
    return rtsp::to_bytes(
        {.ssrc = kSsrc, .sender = rtsp::SenderInfo{.packets = packets_sent}, .bye = true});
}

inline int number_of(const Bytes& payload) {
    return payload[1] << 16 | payload[2] << 8 | payload[3];
}

inline Numbers run_of(int first, int count) {
    Numbers numbers;
    for (int i = 0; i < count; ++i) {
        numbers.push_back(first + i);
    }
    return numbers;
}

}  // namespace sbvs::client::test
