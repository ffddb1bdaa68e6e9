// SPDX-License-Identifier: GPL-2.0
// Parses and formats the Transport header (RFC 2326, 12.39), as far as unicast play needs it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sbvs::rtsp {

enum class Protocol {
    kRtpUdp,  // RTP/AVP
    kRtpTcp,  // RTP/AVP/TCP: interleaved on the RTSP connection
    kRawUdp,  // RAW/RAW/UDP: bare TS
    kH2221,   // MP2T/H2221/UDP: the same under another name
};

constexpr bool carries_rtp(Protocol protocol) {
    return protocol == Protocol::kRtpUdp || protocol == Protocol::kRtpTcp;
}

// Ports or channels: one for the media, and with RTP one for RTCP.
template <typename T>
struct Pair {
    T media = 0;
    std::optional<T> control;

    bool operator==(const Pair&) const = default;
};

using Ports = Pair<std::uint16_t>;
using Channels = Pair<std::uint8_t>;

struct Transport {
    Protocol protocol = Protocol::kRtpUdp;
    std::string destination;
    std::optional<Ports> client_port;
    std::optional<Ports> server_port;
    std::optional<Channels> interleaved;
    std::optional<std::uint32_t> ssrc;

    bool operator==(const Transport&) const = default;
};

// The alternatives of a header, in order. Those that are malformed, multicast, for recording or
// of another protocol are left out.
std::vector<Transport> parse_transports(std::string_view header);

std::string to_string(const Transport& transport);

}  // namespace sbvs::rtsp
