// SPDX-License-Identifier: GPL-2.0
// Writes and parses a title's SDP (RFC 4566): one MPEG transport stream, RTP payload type 33.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sbvs::rtsp {

inline constexpr std::string_view kSdpType = "application/sdp";

struct Description {
    std::string name;
    std::uint64_t id = 0;  // changes when the content does
    std::string origin;    // the server's address
    std::optional<std::chrono::microseconds> duration;
    std::uint32_t kilobits_per_second = 0;  // the mean; 0 if unknown
    std::string control;                    // the URL to set up; it may be relative, or empty

    // Our own attributes: what a viewer may ask for.
    std::vector<std::int32_t> scales;       // of the trick tracks, in thousandths
    std::vector<std::uint32_t> renditions;  // their numbers; 0 is the main one
    std::uint32_t prebuffer_bytes = 0;      // the most that a viewer holds before decoding

    bool operator==(const Description&) const = default;
};

// Throws Rejection unless the text describes a transport stream.
Description parse_sdp(std::string_view text);

std::string to_string(const Description& description);

}  // namespace sbvs::rtsp
