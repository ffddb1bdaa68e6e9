// SPDX-License-Identifier: GPL-2.0
// Defines and writes the messages of an RTSP connection (RFC 2326). Reader parses them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "rtsp/status.hpp"

namespace sbvs::rtsp {

// In the order given. Names keep their case but are found without regard to it.
class Headers {
public:
    using Field = std::pair<std::string, std::string>;

    Headers() = default;
    Headers(std::initializer_list<Field> fields) : fields_(fields) {}

    void add(std::string_view name, std::string_view value) { fields_.emplace_back(name, value); }
    std::optional<std::string_view> find(std::string_view name) const;
    std::vector<std::string_view> find_all(std::string_view name) const;

    auto begin() const { return fields_.begin(); }
    auto end() const { return fields_.end(); }
    bool operator==(const Headers&) const = default;

private:
    std::vector<Field> fields_;
};

// Content-Length is never among the headers: it is written from the body and read into it.
struct Request {
    std::string method;
    std::string uri;
    Headers headers;
    std::string body;

    bool operator==(const Request&) const = default;
};

struct Response {
    Status status = Status::kOk;
    std::string reason;  // if empty, the status's usual phrase is written
    Headers headers;
    std::string body;

    bool operator==(const Response&) const = default;
};

// An RTP or RTCP packet interleaved on the connection (10.12), of at most 65535 bytes.
struct Frame {
    std::uint8_t channel = 0;
    std::vector<std::uint8_t> payload;

    bool operator==(const Frame&) const = default;
};

using Message = std::variant<Request, Response, Frame>;

// Control characters outside the body become spaces, so no text can add a header.
std::string to_string(const Request& request);
std::string to_string(const Response& response);
std::string to_string(const Frame& frame);

}  // namespace sbvs::rtsp
