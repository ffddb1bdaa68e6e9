// SPDX-License-Identifier: GPL-2.0
#include "rtsp/fields.hpp"

#include <cstdlib>
#include <limits>

#include "rtsp/syntax.hpp"

namespace sbvs::rtsp {

using std::chrono::microseconds;

namespace {

// Without the trailing zeros beyond the first `keep` places.
std::string format_decimal(std::int64_t value, int places, int keep) {
    auto digits = fmt::format("{:0{}}", std::abs(value), places + 1);
    digits.insert(digits.size() - places, ".");
    for (; places > keep && digits.ends_with('0'); --places) {
        digits.pop_back();
    }
    return value < 0 ? "-" + digits : digits;
}

std::optional<microseconds> try_npt(std::string_view text) {
    std::chrono::minutes before{0};
    if (text.find(':') != std::string_view::npos) {
        const auto [hours_text, rest] = cut(text, ':');
        const auto [minutes_text, seconds_text] = cut(rest, ':');
        const auto hours = parse_unsigned<std::uint16_t>(hours_text);
        const auto minutes = parse_unsigned<std::uint8_t>(minutes_text);
        const auto seconds = parse_decimal(seconds_text, 6);
        if (!hours || !minutes || !seconds || *minutes > 59 || *seconds > 60'000'000) {
            return std::nullopt;
        }
        before = std::chrono::hours(*hours) + std::chrono::minutes(*minutes);
        text = seconds_text;
    }
    const auto value = parse_decimal(text, 6);
    return value ? std::optional(before + microseconds(*value)) : std::nullopt;
}

// As in 19970123T153600.25Z.
std::optional<std::chrono::sys_seconds> try_utc(std::string_view text) {
    using namespace std::chrono;
    if (text.size() < 16 || text[8] != 'T' || !text.ends_with('Z')) {
        return std::nullopt;
    }
    const auto ymd = parse_unsigned<unsigned>(text.substr(0, 8)).value_or(0);
    const year_month_day date{year(static_cast<int>(ymd / 10000)), month(ymd / 100 % 100),
                              day(ymd % 100)};
    const auto time = try_npt(fmt::format("{}:{}:{}", text.substr(9, 2), text.substr(11, 2),
                                          text.substr(13, text.size() - 14)));
    return date.ok() && time ? std::optional(sys_days(date) + floor<seconds>(*time)) : std::nullopt;
}

}  // namespace

microseconds parse_npt(std::string_view text) {
    if (const auto time = try_npt(text)) {
        return *time;
    }
    throw Rejection(Status::kInvalidRange, "'{}' is not a time such as 90.5 or 0:01:30.5", text);
}

std::string format_npt(microseconds time) {
    return format_decimal(time.count(), 6, 3);
}

Range parse_range(std::string_view text) {
    const auto [unit, times] = cut(cut(text, ';').first, '=');
    if (!equal_ignoring_case(unit, "npt")) {
        throw Rejection(Status::kHeaderNotValid, "give the range in npt, as in npt=90-");
    }
    const auto [start, end] = cut(times, '-');
    if (start.empty() && end.empty()) {
        throw Rejection(Status::kInvalidRange, "the range has neither a start nor an end");
    }
    Range range;
    if (!start.empty() && start != "now") {
        range.start = parse_npt(start);
    }
    if (!end.empty() && end != "end") {
        range.end = parse_npt(end);
    }
    return range;
}

std::string to_string(const Range& range) {
    return fmt::format("npt={}-{}", range.start ? format_npt(*range.start) : "now",
                       range.end ? format_npt(*range.end) : "");
}

std::optional<std::chrono::sys_seconds> parse_range_time(std::string_view text) {
    for (const auto item : split_list(text, ';')) {
        if (const auto [name, value] = cut(item, '='); equal_ignoring_case(name, "time")) {
            if (const auto time = try_utc(value)) {
                return time;
            }
            throw Rejection(Status::kHeaderNotValid, "'{}' is not a time such as 19970123T153600Z",
                            value);
        }
    }
    return std::nullopt;
}

std::int32_t parse_scale(std::string_view text) {
    const bool negative = text.starts_with('-');
    const auto size = parse_decimal(text.substr(negative ? 1 : 0), 3);
    if (!size || *size == 0 || *size > std::numeric_limits<std::int32_t>::max()) {
        throw Rejection(Status::kBadRequest, "'{}' is not a rate such as 1, 0.5 or -4", text);
    }
    return static_cast<std::int32_t>(negative ? -*size : *size);
}

std::string format_scale(std::int32_t thousandths) {
    return format_decimal(thousandths, 3, 1);
}

RtpInfo parse_rtp_info(std::string_view text) {
    RtpInfo info;
    for (const auto item : split_list(text, ';')) {
        const auto [name, value] = cut(item, '=');
        if (name == "url") {
            info.url = value;
        } else if (name == "seq") {
            info.sequence = parse_unsigned<std::uint16_t>(value);
        } else if (name == "rtptime") {
            info.time = parse_unsigned<std::uint32_t>(value);
        }
    }
    return info;
}

std::string to_string(const RtpInfo& info) {
    auto text = "url=" + info.url;
    if (info.sequence) {
        text += fmt::format(";seq={}", *info.sequence);
    }
    if (info.time) {
        text += fmt::format(";rtptime={}", *info.time);
    }
    return text;
}

SessionField parse_session(std::string_view text) {
    const auto [id, parameter] = cut(text, ';');
    const auto [name, value] = cut(parameter, '=');
    SessionField session{.id = std::string(id)};
    const auto seconds = parse_unsigned<std::uint32_t>(value);
    if (seconds && equal_ignoring_case(name, "timeout")) {
        session.timeout = std::chrono::seconds(*seconds);
    }
    return session;
}

std::string to_string(const SessionField& session) {
    return session.timeout ? fmt::format("{};timeout={}", session.id, session.timeout->count())
                           : session.id;
}

Headers parse_parameters(std::string_view body) {
    Headers parameters;
    for (const auto line : split_lines(body)) {
        if (const auto [name, value] = cut(line, ':'); !name.empty()) {
            parameters.add(name, value);
        }
    }
    return parameters;
}

std::string format_parameters(const Headers& parameters) {
    std::string body;
    for (const auto& [name, value] : parameters) {
        body += one_line(value.empty() ? name : fmt::format("{}: {}", name, value)) + "\r\n";
    }
    return body;
}

}  // namespace sbvs::rtsp
