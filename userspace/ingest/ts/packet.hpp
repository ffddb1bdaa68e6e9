// SPDX-License-Identifier: GPL-2.0
// Defines a TS packet on its way to a block, and the clock that times it.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <span>
#include <vector>

#include "uapi/sbvs_format.h"

namespace sbvs::ingest {

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

// The 27 MHz system clock of MPEG, in which PCRs and timestamps are both exact.
using Ticks = std::int64_t;
constexpr Ticks kSecond = 27'000'000;
constexpr Ticks kMillisecond = kSecond / 1000;
constexpr Ticks kMicrosecond = kMillisecond / 1000;
constexpr Ticks kTimestampTick = 300;
constexpr Ticks kClockWrap = kTimestampTick << 33;

// Where ingest sets the pace, a frame may be sent from kDecodeDelay before its decode time, and
// has left by kDecodeMargin before it.
constexpr Ticks kDecodeDelay = 500 * kMillisecond;
constexpr Ticks kDecodeMargin = 100 * kMillisecond;

// What the 33-bit clock shows at `time`.
constexpr Ticks wrap_clock(Ticks time) {
    return (time % kClockWrap + kClockWrap) % kClockWrap;
}

// The shorter way from one reading of the clock to another.
constexpr Ticks clock_distance(Ticks from, Ticks to) {
    return wrap_clock(to - from + kClockWrap / 2) - kClockWrap / 2;
}

constexpr std::chrono::microseconds to_microseconds(Ticks time) {
    return std::chrono::microseconds(time / kMicrosecond);
}

constexpr Ticks to_ticks(std::chrono::microseconds time) {
    return time.count() * kMicrosecond;
}

constexpr double to_seconds(Ticks time) {
    return static_cast<double>(time) / kSecond;
}

constexpr std::size_t kPacketSize = 188;
constexpr std::size_t kPidCount = 8192;
constexpr std::uint16_t kNullPid = 0x1fff;

using PacketBytes = std::array<std::uint8_t, kPacketSize>;

struct Packet {
    PacketBytes bytes;
    Ticks time = 0;        // when to send it, from the start of the track
    Ticks clock_skew = 0;  // the stream's own clock, less `time`
    Ticks decoded = 0;     // when a viewer is done with it, on the scale of `time`
    std::uint8_t importance = SBVS_CLASS_VITAL;
    bool starts_frame = false;
};

}  // namespace sbvs::ingest
