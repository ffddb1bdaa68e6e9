// SPDX-License-Identifier: GPL-2.0
#include "rtsp/sdp.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "rtsp/fields.hpp"
#include "rtsp/syntax.hpp"
#include "util/text.hpp"

namespace sbvs::rtsp {

namespace {

bool is_transport_stream(std::string_view media) {
    const auto words = split_list(media, ' ');
    return words.size() >= 4 && words[3] == "33";
}

void parse_origin(std::string_view text, Description& description) {
    if (const auto words = split_list(text, ' '); words.size() == 6) {
        description.id = parse_unsigned<std::uint64_t>(words[1]).value_or(0);
        description.origin = words[5];
    }
}

void parse_attribute(std::string_view text, bool in_media, Description& description) {
    const auto [name, value] = cut(text, ':');
    if (name == "control" && in_media) {
        description.control = value;
    } else if (name == "range" && value.starts_with("npt")) {
        description.duration = parse_range(value).end;
    } else if (name == "x-scales") {
        std::ranges::transform(split_list(value, ' '), std::back_inserter(description.scales),
                               parse_scale);
    } else if (name == "x-renditions") {
        for (const auto word : split_list(value, ' ')) {
            if (const auto number = parse_unsigned<std::uint32_t>(word)) {
                description.renditions.push_back(*number);
            }
        }
    } else if (name == "x-prebuffer") {
        description.prebuffer_bytes = parse_unsigned<std::uint32_t>(value).value_or(0);
    }
}

}  // namespace

Description parse_sdp(std::string_view text) {
    Description description;
    bool found = false;
    bool in_other_media = false;
    for (const auto line : split_lines(text)) {
        const auto [type, value] = cut(line, '=');
        if (type == "m") {
            in_other_media = found || !is_transport_stream(value);
            found = found || !in_other_media;
        } else if (in_other_media) {
            continue;
        } else if (type == "o") {
            parse_origin(value, description);
        } else if (type == "s") {
            description.name = value;
        } else if (type == "b" && value.starts_with("AS:")) {
            description.kilobits_per_second =
                parse_unsigned<std::uint32_t>(value.substr(3)).value_or(0);
        } else if (type == "a") {
            parse_attribute(value, found, description);
        }
    }
    if (!found) {
        throw Rejection(Status::kBadRequest,
                        "the server offers no MPEG transport stream (RTP payload type 33)");
    }
    return description;
}

std::string to_string(const Description& description) {
    std::string text;
    const auto line = [&](const std::string& content) {
        text += printable(one_line(content)) + "\r\n";
    };
    const bool ipv6 = description.origin.find(':') != std::string::npos;

    line("v=0");
    line(
        fmt::format("o=- {} 1 IN {} {}", description.id, ipv6 ? "IP6" : "IP4", description.origin));
    line("s=" + description.name);
    line(ipv6 ? "c=IN IP6 ::" : "c=IN IP4 0.0.0.0");
    line("t=0 0");
    line("a=control:*");
    line("a=range:" + to_string(Range{std::chrono::microseconds(0), description.duration}));

    line("m=video 0 RTP/AVP 33");
    if (description.kilobits_per_second != 0) {
        line(fmt::format("b=AS:{}", description.kilobits_per_second));
    }
    line("a=rtpmap:33 MP2T/90000");
    if (!description.control.empty()) {
        line("a=control:" + description.control);
    }
    if (!description.scales.empty()) {
        std::vector<std::string> scales;
        std::ranges::transform(description.scales, std::back_inserter(scales), format_scale);
        line(fmt::format("a=x-scales:{}", fmt::join(scales, " ")));
    }
    if (!description.renditions.empty()) {
        line(fmt::format("a=x-renditions:{}", fmt::join(description.renditions, " ")));
    }
    if (description.prebuffer_bytes != 0) {
        line(fmt::format("a=x-prebuffer:{}", description.prebuffer_bytes));
    }
    return text;
}

}  // namespace sbvs::rtsp
