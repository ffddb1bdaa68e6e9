// SPDX-License-Identifier: GPL-2.0
// Parses and formats rtsp:// URLs.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace sbvs::rtsp {

// rtsp://USER:PASSWORD@HOST:PORT/PATH?QUERY
struct Url {
    std::string user;  // decoded, as is the password
    std::string password;
    std::string host;  // an IPv6 address has no brackets
    std::optional<std::uint16_t> port;
    std::string path;   // still percent-encoded, without its first slash
    std::string query;  // still percent-encoded, without the question mark

    bool operator==(const Url&) const = default;
};

inline constexpr std::uint16_t kDefaultPort = 554;

// Also takes a bare "/PATH?QUERY", which leaves the host empty. Throws Rejection.
Url parse_url(std::string_view text);

// As it goes in a request: without the user and the password.
std::string to_string(const Url& url);

std::string percent_encode(std::string_view text);

// A percent sign without two hexadecimal digits after it stands for itself.
std::string percent_decode(std::string_view text);

}  // namespace sbvs::rtsp
