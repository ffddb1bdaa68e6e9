// SPDX-License-Identifier: GPL-2.0
// Where a stream over UDP goes, and the socket that takes it there.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "util/descriptor.hpp"

namespace sbvs::ops {

// rtp://HOST:PORT or udp://HOST:PORT
struct StreamUrl {
    bool rtp = false;
    std::string host;
    std::uint16_t port = 0;

    bool operator==(const StreamUrl&) const = default;
};

struct Destination {
    StreamUrl url;
    std::optional<int> ttl;
    std::optional<int> dscp;
    std::optional<std::string> interface;

    bool operator==(const Destination&) const = default;
};

StreamUrl parse_stream_url(std::string_view url);
// A number, or a name such as "af41", "cs4" or "ef".
int parse_dscp(std::string_view text);

// A connected UDP socket, for the module to take its route and marks from. It sends nothing.
Descriptor connect_socket(const Destination& destination);

}  // namespace sbvs::ops
