// SPDX-License-Identifier: GPL-2.0
#include "rtsp/transport.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "rtsp/syntax.hpp"

namespace sbvs::rtsp {

namespace {

struct ProtocolName {
    std::string_view name;
    Protocol protocol;
};

// A protocol is written with its first name here.
constexpr auto kProtocolNames = std::to_array<ProtocolName>({
    {"RTP/AVP", Protocol::kRtpUdp},
    {"RTP/AVP/UDP", Protocol::kRtpUdp},
    {"RTP/AVP/TCP", Protocol::kRtpTcp},
    {"RAW/RAW/UDP", Protocol::kRawUdp},
    {"MP2T/H2221/UDP", Protocol::kH2221},
});

template <typename T>
bool parse_pair(std::string_view text, T least, std::optional<Pair<T>>& pair) {
    const auto [first, second] = cut(text, '-');
    const auto media = parse_unsigned<T>(first);
    const auto control = parse_unsigned<T>(second);
    if (!media || *media < least || (!second.empty() && (!control || *control < least))) {
        return false;
    }
    pair = Pair<T>{*media, control == media ? std::nullopt : control};
    return true;
}

// False if the parameter rules the transport out. Unknown ones are ignored.
bool apply_parameter(std::string_view parameter, Transport& transport) {
    const auto [name, value] = cut(parameter, '=');
    const auto is = [name = name](std::string_view other) {
        return equal_ignoring_case(name, other);
    };
    if (is("client_port")) {
        return parse_pair<std::uint16_t>(value, 1, transport.client_port);
    }
    if (is("server_port")) {
        return parse_pair<std::uint16_t>(value, 1, transport.server_port);
    }
    if (is("interleaved")) {
        return parse_pair<std::uint8_t>(value, 0, transport.interleaved);
    }
    if (is("mode")) {
        return equal_ignoring_case(unquote(value), "PLAY");
    }
    if (is("destination")) {
        transport.destination = unquote(value);
    } else if (is("ssrc")) {
        transport.ssrc = parse_unsigned<std::uint32_t>(value, 16);
    }
    return !is("multicast");
}

std::optional<Transport> parse_transport(std::string_view text) {
    const auto parts = split_list(text, ';');
    const auto* known = std::ranges::find_if(kProtocolNames, [&](const auto& entry) {
        return !parts.empty() && equal_ignoring_case(entry.name, parts.front());
    });
    if (known == kProtocolNames.end()) {
        return std::nullopt;
    }
    Transport transport{.protocol = known->protocol};
    for (const auto parameter : std::span(parts).subspan(1)) {
        if (!apply_parameter(parameter, transport)) {
            return std::nullopt;
        }
    }
    return transport;
}

template <typename T>
std::string print_pair(std::string_view name, const std::optional<Pair<T>>& pair) {
    if (!pair) {
        return {};
    }
    return pair->control ? fmt::format(";{}={}-{}", name, pair->media, *pair->control)
                         : fmt::format(";{}={}", name, pair->media);
}

}  // namespace

std::vector<Transport> parse_transports(std::string_view header) {
    std::vector<Transport> transports;
    for (const auto text : split_list(header, ',')) {
        if (auto transport = parse_transport(text)) {
            transports.push_back(std::move(*transport));
        }
    }
    return transports;
}

std::string to_string(const Transport& transport) {
    std::string text(
        std::ranges::find(kProtocolNames, transport.protocol, &ProtocolName::protocol)->name);
    text += ";unicast";
    if (!transport.destination.empty()) {
        text += ";destination=" + transport.destination;
    }
    text += print_pair("client_port", transport.client_port);
    text += print_pair("server_port", transport.server_port);
    text += print_pair("interleaved", transport.interleaved);
    if (transport.ssrc) {
        text += fmt::format(";ssrc={:08X}", *transport.ssrc);
    }
    return text;
}

}  // namespace sbvs::rtsp
