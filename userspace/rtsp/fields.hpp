// SPDX-License-Identifier: GPL-2.0
// Parses and formats the headers that steer a session. The parsers throw Rejection.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "rtsp/message.hpp"

namespace sbvs::rtsp {

// Range, in normal play time. No start means "now"; no end, the end of the title.
struct Range {
    std::optional<std::chrono::microseconds> start;
    std::optional<std::chrono::microseconds> end;

    bool operator==(const Range&) const = default;
};

Range parse_range(std::string_view text);
std::string to_string(const Range& range);

// When a Range is to take effect, if it says so with ";time=".
std::optional<std::chrono::sys_seconds> parse_range_time(std::string_view text);

// "12.5" or "0:00:12.5".
std::chrono::microseconds parse_npt(std::string_view text);

// Seconds, exactly: a position that is sent back must land on the same key frame.
std::string format_npt(std::chrono::microseconds time);

// Scale and Speed, in thousandths: "-4.0" is -4000. Never zero.
std::int32_t parse_scale(std::string_view text);
std::string format_scale(std::int32_t thousandths);

// RTP-Info: the numbers of the first packet after a PLAY.
struct RtpInfo {
    std::string url;
    std::optional<std::uint16_t> sequence;
    std::optional<std::uint32_t> time;

    bool operator==(const RtpInfo&) const = default;
};

RtpInfo parse_rtp_info(std::string_view text);
std::string to_string(const RtpInfo& info);

// Session. Only a server gives the timeout.
struct SessionField {
    std::string id;
    std::optional<std::chrono::seconds> timeout;

    bool operator==(const SessionField&) const = default;
};

SessionField parse_session(std::string_view text);
std::string to_string(const SessionField& session);

// The body of GET_PARAMETER and SET_PARAMETER: a "name: value" or a bare name on each line.
inline constexpr std::string_view kParametersType = "text/parameters";
Headers parse_parameters(std::string_view body);
std::string format_parameters(const Headers& parameters);

}  // namespace sbvs::rtsp
