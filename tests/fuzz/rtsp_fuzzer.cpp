// SPDX-License-Identifier: GPL-2.0
// Feeds bytes to the RTSP reader as a connection would, and all that comes out to every parser.
// Beyond the sanitizers, it checks that the result does not depend on how the bytes are cut up,
// and that what is parsed and printed parses again to the same.

#include "require.hpp"
#include "rtsp/digest.hpp"
#include "rtsp/fields.hpp"
#include "rtsp/reader.hpp"
#include "rtsp/rtcp.hpp"
#include "rtsp/sdp.hpp"
#include "rtsp/transport.hpp"
#include "rtsp/url.hpp"

using namespace sbvs::rtsp;

namespace {

constexpr std::size_t kLimit = 1024;

using sbvs::fuzz::require;

struct Outcome {
    std::vector<Message> messages;
    Status status = Status::kOk;

    bool operator==(const Outcome&) const = default;
};

Outcome read(std::string_view bytes, std::size_t step, std::size_t limit) {
    Reader reader(limit);
    Outcome outcome;
    try {
        for (std::size_t at = 0; at < bytes.size(); at += step) {
            reader.feed(bytes.substr(at, step));
            while (auto message = reader.next()) {
                outcome.messages.push_back(std::move(*message));
            }
        }
    } catch (const Rejection& rejection) {
        outcome.status = rejection.status();
    }
    return outcome;
}

// Nothing if `parse` rejects the text. Any other exception is a finding.
auto attempt(auto parse, std::string_view text) -> std::optional<decltype(parse(text))> {
    try {
        return parse(text);
    } catch (const Rejection&) {
        return std::nullopt;
    }
}

void check_value(std::string_view text) {
    for (const auto& transport : parse_transports(text)) {
        require(!transport.destination.empty() ||
                parse_transports(to_string(transport)) == std::vector{transport});
    }
    if (const auto challenge = parse_challenge(text)) {
        require(parse_challenge(to_string(*challenge)) == challenge);
    }
    if (const auto credentials = parse_credentials(text)) {
        require(parse_credentials(to_string(*credentials)) == credentials);
        require(!proves_password(*credentials, "unguessable", "PLAY"));
    }
    parse_rtp_info(text);
    parse_session(text);
}

// Exceptions are slow, so the parsers that throw see only their own headers.
void check_headers(const Headers& headers, std::string_view body) {
    for (const auto& [name, value] : headers) {
        check_value(value);
    }
    if (const auto text = headers.find("Range")) {
        attempt(parse_range_time, *text);
        if (const auto range = attempt(parse_range, *text)) {
            // Rounding can carry the largest time out of range.
            require(attempt(parse_range, to_string(*range)).value_or(*range) == range);
        }
    }
    if (const auto text = headers.find("Scale")) {
        if (const auto scale = attempt(parse_scale, *text)) {
            require(parse_scale(format_scale(*scale)) == scale);
        }
    }
    if (!body.empty()) {
        attempt(parse_sdp, body);
        format_parameters(parse_parameters(body));
    }
}

void check(const Request& request) {
    if (const auto url = attempt(parse_url, request.uri)) {
        const auto name = percent_decode(url->path);
        require(percent_decode(percent_encode(name)) == name);
    }
    check_headers(request.headers, request.body);
}

void check(const Response& response) {
    check_headers(response.headers, response.body);
}

void check(const Frame& frame) {
    if (const auto report = parse_report(frame.payload)) {
        require(parse_report(to_bytes(*report)) == report);
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    const auto outcome = read(bytes, size, kLimit);
    require(read(bytes, 1 + size % 7, kLimit) == outcome);

    for (const auto& message : outcome.messages) {
        std::visit(
            [](const auto& content) {
                check(content);
                const auto printed = to_string(content);
                const auto again = read(printed, printed.size(), 4 * kLimit).messages;
                require(again.size() == 1 &&
                        to_string(std::get<std::decay_t<decltype(content)>>(again[0])) == printed);
            },
            message);
    }
    return 0;
}
