// SPDX-License-Identifier: GPL-2.0
#include "rtsp/reader.hpp"

#include <algorithm>
#include <span>

#include "rtsp/syntax.hpp"

namespace sbvs::rtsp {

namespace {

constexpr std::size_t kFrameHeaderSize = 4;

bool is_token(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
               c == '-' || c == '_' || c == '.';
    });
}

void check_version(std::string_view version) {
    if (!version.starts_with("RTSP/")) {
        throw Rejection(Status::kBadRequest, "this is not RTSP; use an rtsp:// address");
    }
    if (version != "RTSP/1.0") {
        throw Rejection(Status::kVersionNotSupported, "only RTSP/1.0 is spoken here");
    }
}

Response parse_status_line(std::string_view line) {
    const auto [version, rest] = cut(line, ' ');
    const auto [digits, reason] = cut(rest, ' ');
    check_version(version);
    const auto code = parse_unsigned<unsigned>(digits);
    if (!code || *code < 100 || *code > 999) {
        throw Rejection(Status::kBadRequest, "'{}' is not a status code", digits);
    }
    return {.status = static_cast<Status>(*code), .reason = std::string(reason)};
}

// Some players leave the spaces of a title's name in the URI, so it runs to the last space.
Request parse_request_line(std::string_view line) {
    const auto [method, rest] = cut(line, ' ');
    const auto last_space = rest.rfind(' ');
    if (!is_token(method) || last_space == std::string_view::npos) {
        throw Rejection(Status::kBadRequest, "a request starts with METHOD URI RTSP/1.0");
    }
    check_version(rest.substr(last_space + 1));
    return {.method = std::string(method), .uri = std::string(trim(rest.substr(0, last_space)))};
}

// A line that starts with white space continues the one before.
std::vector<std::string> unfold(std::string_view head) {
    std::vector<std::string> lines;
    for (const auto line : split_lines(head)) {
        if (std::ranges::any_of(line, [](char c) { return is_control(c) && c != '\t'; })) {
            throw Rejection(Status::kBadRequest, "a header holds a control character");
        }
        if (lines.size() > 1 && (line.front() == ' ' || line.front() == '\t')) {
            lines.back().append(" ").append(one_line(trim(line)));
        } else {
            lines.push_back(one_line(line));
        }
    }
    return lines;
}

// Returns the size of the body.
std::size_t parse_headers(std::span<const std::string> lines, Headers& headers) {
    std::optional<std::size_t> body_size;
    for (const auto& line : lines) {
        const auto [name, value] = cut(line, ':');
        if (!is_token(name) || line.find(':') == std::string::npos) {
            throw Rejection(Status::kBadRequest, "a header is not of the form Name: value");
        }
        if (!equal_ignoring_case(name, "Content-Length")) {
            headers.add(name, value);
            continue;
        }
        const auto size = parse_unsigned<std::size_t>(value);
        if (!size || (body_size && body_size != size)) {
            throw Rejection(Status::kBadRequest, "Content-Length is not one whole number");
        }
        body_size = size;
    }
    return body_size.value_or(0);
}

}  // namespace

void Reader::feed(std::string_view bytes) {
    buffer_.erase(0, std::exchange(start_, 0));
    buffer_.append(bytes);
}

std::optional<Message> Reader::next() {
    if (!head_) {
        start_ = std::min(buffer_.find_first_not_of("\r\n", start_), buffer_.size());
        if (unread().starts_with('$')) {
            return take_frame();
        }
        head_ = take_head();
    }
    return head_ ? take_body() : std::nullopt;
}

std::optional<Message> Reader::take_frame() {
    const auto bytes = unread();
    if (bytes.size() < kFrameHeaderSize) {
        return std::nullopt;
    }
    const auto byte = [&](std::size_t i) { return static_cast<std::uint8_t>(bytes[i]); };
    const std::size_t size = byte(2) << 8 | byte(3);
    if (size > max_bytes_) {
        throw Rejection(Status::kBodyTooLarge, "a frame of {} bytes is over the limit of {}", size,
                        max_bytes_);
    }
    const auto payload = bytes.substr(kFrameHeaderSize, size);
    if (payload.size() < size) {
        return std::nullopt;
    }
    start_ += kFrameHeaderSize + size;
    return Frame{byte(1), {payload.begin(), payload.end()}};
}

std::optional<Reader::Head> Reader::take_head() {
    const auto text = unread().substr(0, max_bytes_);
    const auto ends_head = [&](std::size_t size) {
        return text.substr(0, size).ends_with("\n\r\n") || text.substr(0, size).ends_with("\n\n");
    };
    while (!ends_head(searched_)) {
        if (searched_ == max_bytes_) {
            throw Rejection(Status::kBodyTooLarge, "the headers are over the limit of {} bytes",
                            max_bytes_);
        }
        if (searched_ == text.size()) {
            return std::nullopt;
        }
        ++searched_;
    }
    const auto head_size = std::exchange(searched_, 0);
    const auto lines = unfold(text.substr(0, head_size));
    start_ += head_size;

    const auto complete = [&](auto message) {
        const auto body_size = parse_headers(std::span(lines).subspan(1), message.headers);
        if (body_size > max_bytes_ - head_size) {
            throw Rejection(Status::kBodyTooLarge, "the message is over the limit of {} bytes",
                            max_bytes_);
        }
        return Head{std::move(message), body_size};
    };
    return lines.front().starts_with("RTSP/") ? complete(parse_status_line(lines.front()))
                                              : complete(parse_request_line(lines.front()));
}

std::optional<Message> Reader::take_body() {
    const auto body = unread().substr(0, head_->body_size);
    if (body.size() < head_->body_size) {
        return std::nullopt;
    }
    start_ += body.size();
    Message message = std::move(head_->message);
    head_.reset();
    if (auto* request = std::get_if<Request>(&message)) {
        request->body = body;
    } else {
        std::get<Response>(message).body = body;
    }
    return message;
}

}  // namespace sbvs::rtsp
