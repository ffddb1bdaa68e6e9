// SPDX-License-Identifier: GPL-2.0
#include "rtsp/message.hpp"

#include "rtsp/syntax.hpp"

namespace sbvs::rtsp {

namespace {

std::string print(std::string_view first_line, const Headers& headers, std::string_view body) {
    std::string text = one_line(first_line) + "\r\n";
    for (const auto& [name, value] : headers) {
        text += fmt::format("{}: {}\r\n", one_line(name), one_line(value));
    }
    if (!body.empty()) {
        text += fmt::format("Content-Length: {}\r\n", body.size());
    }
    return text.append("\r\n").append(body);
}

}  // namespace

std::optional<std::string_view> Headers::find(std::string_view name) const {
    for (const auto& field : fields_) {
        if (equal_ignoring_case(field.first, name)) {
            return field.second;
        }
    }
    return std::nullopt;
}

std::vector<std::string_view> Headers::find_all(std::string_view name) const {
    std::vector<std::string_view> values;
    for (const auto& field : fields_) {
        if (equal_ignoring_case(field.first, name)) {
            values.emplace_back(field.second);
        }
    }
    return values;
}

std::string to_string(const Request& request) {
    return print(fmt::format("{} {} RTSP/1.0", request.method, request.uri), request.headers,
                 request.body);
}

std::string to_string(const Response& response) {
    const auto reason = response.reason.empty() ? reason_phrase(response.status) : response.reason;
    return print(fmt::format("RTSP/1.0 {} {}", static_cast<int>(response.status), reason),
                 response.headers, response.body);
}

std::string to_string(const Frame& frame) {
    const auto size = frame.payload.size();
    std::string bytes{'$', static_cast<char>(frame.channel), static_cast<char>(size >> 8),
                      static_cast<char>(size)};
    return bytes.append(frame.payload.begin(), frame.payload.end());
}

}  // namespace sbvs::rtsp
