// SPDX-License-Identifier: GPL-2.0
#include "client/rtsp_client.hpp"

#include <cmath>

#include "client/failure.hpp"
#include "rtsp/fields.hpp"
#include "rtsp/sdp.hpp"
#include "rtsp/syntax.hpp"

namespace sbvs::client {
namespace {

using namespace std::chrono_literals;

// Thirty years: beyond any title, and safe to turn back into microseconds.
constexpr double kLatestPosition = 1e9;

double to_position(std::chrono::microseconds time) {
    return std::clamp(Seconds(time).count(), 0.0, kLatestPosition);
}

std::string format_range(double start) {
    const Seconds time(std::clamp(start, 0.0, kLatestPosition));
    return to_string(rtsp::Range{std::chrono::round<std::chrono::microseconds>(time)});
}

std::string format_factor(double factor) {
    return rtsp::format_scale(static_cast<std::int32_t>(std::lround(factor * 1000)));
}

// A server that does not name a factor has not applied it.
double parse_factor(const rtsp::Response& response, std::string_view name) {
    return rtsp::parse_scale(response.headers.find(name).value_or("1")) / 1000.0;
}

// vsd explains itself in the body, and others only in the status line.
std::string reason_of(const rtsp::Response& response) {
    const auto lines = rtsp::split_lines(response.body);
    if (!lines.empty() &&
        response.headers.find("Content-Type").value_or("").starts_with("text/plain")) {
        return excerpt(lines.front());
    }
    return excerpt(fmt::format("{} {}", static_cast<int>(response.status), response.reason));
}

[[noreturn]] void fail_by(const rtsp::Response& response, std::string_view purpose) {
    const std::string reason = reason_of(response);
    switch (response.status) {
        case rtsp::Status::kNotEnoughBandwidth:
            throw Refused(reason);
        case rtsp::Status::kUnauthorized:
            fail(Cause::kUnauthorized, "the server wants a user and a password: {}", reason);
        case rtsp::Status::kNotFound:
            fail(Cause::kNotFound, "cannot {}: {}", purpose, reason);
        case rtsp::Status::kUnsupportedTransport:
            fail(Cause::kRejected, "cannot {}: {}; try the other of UDP and TCP", purpose, reason);
        default:
            fail(Cause::kRejected, "cannot {}: {}", purpose, reason);
    }
}

// The result only goes into requests: no server can send the viewer to another host.
std::string resolve_control(std::string_view base, std::string_view control) {
    if (control.empty() || control == "*") {
        return std::string(base);
    }
    if (control.find("://") != std::string_view::npos) {
        return std::string(control);
    }
    return fmt::format("{}{}{}", base, base.ends_with('/') ? "" : "/", control);
}

std::optional<std::uint32_t> number_in(const rtsp::Headers& headers, std::string_view name) {
    return rtsp::parse_unsigned<std::uint64_t>(headers.find(name).value_or(""));
}

}  // namespace

RtspClient::RtspClient(const rtsp::Url& url, const Options& options, Sleep sleep)
    : session_transport_(url, to_duration(options.timeout), std::move(sleep)),
      transport_(options.transport),
      url_(to_string(url)),
      rendition_(options.rendition) {}

rtsp::Request RtspClient::request(std::string_view method, rtsp::Headers headers,
                                  const rtsp::Headers& parameters) const {
    if (is_set_up()) {
        headers.add("Session", session_);
    }
    if (parameters != rtsp::Headers()) {
        headers.add("Content-Type", rtsp::kParametersType);
    }
    return {std::string(method), url_, std::move(headers), format_parameters(parameters)};
}

rtsp::Response RtspClient::ask(const rtsp::Request& request) {
    auto response = session_transport_.ask(request);
    asked_at_ = Clock::now();
    if (response.status == rtsp::Status::kSessionNotFound) {
        session_.clear();
        fail(Cause::kEnded, "the server has ended the stream: {}", reason_of(response));
    }
    return response;
}

rtsp::Response RtspClient::ask_or_throw(const rtsp::Request& request, std::string_view purpose) {
    auto response = ask(request);
    if (response.status != rtsp::Status::kOk) {
        fail_by(response, purpose);
    }
    return response;
}

Title RtspClient::describe() {
    const auto response = ask_or_throw(
        request("DESCRIBE", {{"Accept", std::string(rtsp::kSdpType)}}), "open the title");
    const auto description = rtsp::parse_sdp(response.body);
    url_ =
        resolve_control(response.headers.find("Content-Base").value_or(url_), description.control);

    Title title{.name = excerpt(description.name),
                .duration = to_position(description.duration.value_or(0us)),
                .bits_per_second = description.kilobits_per_second * std::uint64_t{1000},
                .prebuffer_bytes = description.prebuffer_bytes,
                .renditions = description.renditions};
    for (const std::int32_t scale : description.scales) {
        title.scales.push_back(scale / 1000.0);
    }
    std::ranges::sort(title.scales);
    return title;
}

void RtspClient::set_up(Receiver& receiver) {
    const auto offer = session_transport_.offer(transport_, receiver.buffer().capacity());
    const auto response =
        ask_or_throw(request("SETUP", {{"Transport", to_string(offer)}}), "set up the stream");

    const auto session = rtsp::parse_session(response.headers.find("Session").value_or(""));
    session_ = session.id;
    session_timeout_ = std::clamp(session.timeout.value_or(60s), 1s, 60s);
    const auto answers = rtsp::parse_transports(response.headers.find("Transport").value_or(""));
    if (!is_set_up() || answers.empty() || answers.front().protocol != offer.protocol) {
        fail(Cause::kProtocol, "the server's answer to SETUP lacks {}",
             is_set_up() ? "the transport that was asked for" : "a session");
    }
    rendition_ = number_in(response.headers, "X-Rendition").value_or(rendition_);
    session_transport_.open(answers.front(), receiver);
}

PlayStart RtspClient::play(const Play& play) {
    rtsp::Headers headers{{"Scale", format_factor(play.scale)},
                          {"Speed", format_factor(play.speed)}};
    if (play.position) {
        headers.add("Range", format_range(*play.position));
    }
    const auto response =
        ask_or_throw(request("PLAY", std::move(headers)), play.scale < 0   ? "rewind"
                                                          : play.scale > 1 ? "scan forward"
                                                                           : "play");

    const auto info = rtsp::parse_rtp_info(response.headers.find("RTP-Info").value_or(""));
    const auto start = rtsp::parse_range(response.headers.find("Range").value_or("npt=now-")).start;
    return {.position = start ? to_position(*start) : play.position.value_or(0),
            .scale = parse_factor(response, "Scale"),
            .speed = std::abs(parse_factor(response, "Speed")),
            .sequence = info.sequence,
            .time = info.time};
}

void RtspClient::pause() {
    ask_or_throw(request("PAUSE"), "pause");
}

bool RtspClient::hold(std::uint32_t cycles) {
    return ask(request("SET_PARAMETER", {}, {{"hold", std::to_string(cycles)}})).status ==
           rtsp::Status::kOk;
}

void RtspClient::select_rendition(std::uint32_t number) {
    ask_or_throw(request("SET_PARAMETER", {}, {{"rendition", std::to_string(number)}}),
                 "change the rendition");
    rendition_ = number;
}

std::optional<Progress> RtspClient::progress() {
    const auto response = ask(request("GET_PARAMETER", {}, {{"state", ""}, {"packets", ""}}));
    const auto values = rtsp::parse_parameters(response.body);
    const auto state = values.find("state");
    if (response.status != rtsp::Status::kOk || !state) {
        return std::nullopt;
    }
    return Progress{std::string(*state), number_in(values, "packets")};
}

void RtspClient::keep_alive() {
    ask(request("OPTIONS"));
}

void RtspClient::tear_down() {
    if (is_set_up()) {
        session_transport_.hang_up(request("TEARDOWN"));
    }
}

}  // namespace sbvs::client
