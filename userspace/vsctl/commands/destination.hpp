// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "util/descriptor.hpp"

namespace sbvs::vsctl {

struct Destination {
    bool rtp = false;
    std::string host;
    std::uint16_t port = 0;

    bool operator==(const Destination&) const = default;
};

struct SocketOptions {
    std::optional<int> ttl;
    std::optional<int> dscp;
    std::optional<std::string> interface;

    bool operator==(const SocketOptions&) const = default;
};

// These throw Error.
Destination parse_destination(std::string_view url);
// A number, or a name such as "af41", "cs4" or "ef".
int parse_dscp(std::string_view text);

// A connected UDP socket, for the module to take its route and marks from. It sends nothing.
Descriptor connect_socket(const Destination& destination, const SocketOptions& options);

}  // namespace sbvs::vsctl
