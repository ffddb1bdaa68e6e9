// SPDX-License-Identifier: GPL-2.0
#include "rtsp/url.hpp"

#include "rtsp/status.hpp"
#include "rtsp/syntax.hpp"

namespace sbvs::rtsp {

namespace {

// Removes the first `separator` and all after it from `text`, and returns what followed it.
std::string_view take_tail(std::string_view& text, char separator) {
    const auto at = text.find(separator);
    if (at == std::string_view::npos) {
        return {};
    }
    const auto tail = text.substr(at + 1);
    text = text.substr(0, at);
    return tail;
}

// The path and the query of `url` are set already.
void parse_authority(std::string_view text, Url& url) {
    if (const auto at = text.rfind('@'); at != std::string_view::npos) {
        auto user = text.substr(0, at);
        url.password = percent_decode(take_tail(user, ':'));
        url.user = percent_decode(user);
        text.remove_prefix(at + 1);
    }

    std::string_view port;
    if (const auto close = text.find(']');
        text.starts_with('[') && close != std::string_view::npos) {
        port = text.substr(close + 1);
        port.remove_prefix(port.starts_with(':') ? 1 : 0);
        text = text.substr(1, close - 1);
    } else {
        port = take_tail(text, ':');
    }
    if (text.empty() || text.find_first_of("[] ") != std::string_view::npos) {
        throw Rejection(Status::kBadRequest, "the URL names no host; use rtsp://HOST:PORT/TITLE");
    }
    url.host = text;
    url.port = parse_unsigned<std::uint16_t>(port);
    if (!port.empty() && url.port.value_or(0) == 0) {
        // It may be the start of a password, which must not be quoted.
        if ((url.path + url.query).find('@') != std::string::npos) {
            throw Rejection(Status::kBadRequest,
                            "the URL's port is not from 1 to 65535; in a password, write / as %2F "
                            "and ? as %3F");
        }
        throw Rejection(Status::kBadRequest, "'{}' is not a port from 1 to 65535", port);
    }
}

}  // namespace

Url parse_url(std::string_view text) {
    constexpr std::string_view kScheme = "rtsp://";
    const bool absolute = equal_ignoring_case(text.substr(0, kScheme.size()), kScheme);
    if (!absolute && !text.starts_with('/')) {
        throw Rejection(Status::kBadRequest, "the URL is not of the form rtsp://HOST:PORT/TITLE");
    }
    text.remove_prefix(absolute ? kScheme.size() : 0);

    Url url;
    url.query = take_tail(text, '?');
    url.path = take_tail(text, '/');
    if (absolute) {
        parse_authority(text, url);
    }
    return url;
}

std::string to_string(const Url& url) {
    std::string text;
    if (!url.host.empty()) {
        const bool ipv6 = url.host.find(':') != std::string::npos;
        text = ipv6 ? fmt::format("rtsp://[{}]", url.host) : "rtsp://" + url.host;
    }
    if (url.port) {
        text += fmt::format(":{}", *url.port);
    }
    text += "/" + url.path;
    return url.query.empty() ? text : text + "?" + url.query;
}

std::string percent_encode(std::string_view text) {
    std::string encoded;
    for (const char c : text) {
        if ((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
            std::string_view("-._~").find(c) != std::string_view::npos) {
            encoded += c;
        } else {
            encoded += fmt::format("%{:02X}", static_cast<unsigned char>(c));
        }
    }
    return encoded;
}

std::string percent_decode(std::string_view text) {
    std::string decoded;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const auto byte = text[i] == '%' && i + 2 < text.size()
                              ? parse_unsigned<std::uint8_t>(text.substr(i + 1, 2), 16)
                              : std::nullopt;
        decoded += byte ? static_cast<char>(*byte) : text[i];
        i += byte ? 2 : 0;
    }
    return decoded;
}

}  // namespace sbvs::rtsp
