// SPDX-License-Identifier: GPL-2.0
// Writes and parses compound RTCP packets (RFC 3550, 6) between one sender and one receiver.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sbvs::rtsp {

inline constexpr std::uint32_t kUnknownWait = UINT32_MAX;

// Begins the reason of a BYE that comes before the end of what was asked for.
inline constexpr std::string_view kCutOff = "cut off: ";

struct SenderInfo {
    std::uint64_t ntp_time = 0;
    std::uint32_t rtp_time = 0;  // the same instant on the stream's clock
    std::uint32_t packets = 0;
    std::uint32_t bytes = 0;

    bool operator==(const SenderInfo&) const = default;
};

// What a receiver has seen of one source.
struct Reception {
    std::uint32_t ssrc = 0;
    std::uint8_t fraction_lost = 0;  // in 256ths, since the last report
    std::int32_t packets_lost = 0;   // 24 bits
    std::uint32_t highest_sequence = 0;
    std::uint32_t jitter = 0;               // in RTP ticks
    std::uint32_t last_sender_report = 0;   // the middle of its NTP time
    std::uint32_t since_sender_report = 0;  // in 65536ths of a second

    bool operator==(const Reception&) const = default;
};

struct Report {
    std::uint32_t ssrc = 0;
    std::optional<SenderInfo> sender;  // makes it a sender report rather than a receiver report
    std::optional<Reception> reception;
    std::string cname;  // at most 255 bytes are sent
    bool bye = false;
    std::string bye_reason;  // at most 255 bytes are sent
    // The sender is waiting for room, and starts within this time. It goes in an APP packet.
    std::optional<std::uint32_t> wait_ms;

    bool operator==(const Report&) const = default;
};

// Nothing if the packet is not valid RTCP. Of several receptions, the first is kept.
std::optional<Report> parse_report(std::span<const std::uint8_t> packet);

std::vector<std::uint8_t> to_bytes(const Report& report);

std::uint64_t to_ntp(std::chrono::system_clock::time_point time);

}  // namespace sbvs::rtsp
