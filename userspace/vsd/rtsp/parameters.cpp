// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/parameters.hpp"

#include <fmt/format.h>

#include <ranges>

#include "rtsp/fields.hpp"
#include "rtsp/syntax.hpp"
#include "util/text.hpp"

namespace sbvs::vsd {

using rtsp::Rejection;
using rtsp::Status;

namespace {

rtsp::Headers readable(const kernel::Stream& stream) {
    return {
        {"position", rtsp::format_npt(stream.position)},
        {"duration", rtsp::format_npt(stream.duration)},
        {"state", std::string(name_of(stream.state))},
        {"scale", rtsp::format_scale(stream.scale)},
        {"speed", rtsp::format_scale(stream.speed)},
        {"rendition", std::to_string(stream.rendition)},
        {"packets", std::to_string(stream.packets)},
        {"late_packets", std::to_string(stream.late_packets)},
        {"queued", stream.queued ? "1" : "0"},
        {"starts_in", stream.starts_in ? rtsp::format_npt(*stream.starts_in) : "none"},
    };
}

std::uint32_t number(const rtsp::Headers::Field& parameter, std::uint32_t most) {
    const auto value = rtsp::parse_unsigned<std::uint32_t>(parameter.second);
    if (!value || *value > most) {
        throw Rejection(Status::kParameterNotUnderstood, "{} must be from 0 to {}, not {}",
                        parameter.first, most, quote(parameter.second));
    }
    return *value;
}

}  // namespace

rtsp::Headers get_parameters(const rtsp::Headers& names, const kernel::Stream& stream) {
    const auto all = readable(stream);
    rtsp::Headers values;
    for (const auto& [name, unused] : names) {
        const auto value = all.find(name);
        if (!value) {
            throw Rejection(Status::kParameterNotUnderstood, "{} is not one of {}", quote(name),
                            fmt::join(std::views::keys(all), ", "));
        }
        // Once each, so that the reply stays small whatever is asked.
        if (!values.find(name)) {
            values.add(name, *value);
        }
    }
    return values;
}

kernel::StreamChange set_parameters(const rtsp::Headers& parameters) {
    kernel::StreamChange change;
    for (const auto& parameter : parameters) {
        const auto& name = parameter.first;
        if (rtsp::equal_ignoring_case(name, "hold")) {
            change.hold_cycles = number(parameter, SBVS_MAX_HOLD_CYCLES);
        } else if (rtsp::equal_ignoring_case(name, "rendition")) {
            change.rendition = number(parameter, SBVS_MAX_TRACKS - 1);
        } else {
            throw Rejection(readable({}).find(name) ? Status::kParameterIsReadOnly
                                                    : Status::kParameterNotUnderstood,
                            "{} cannot be set; hold and rendition can", quote(name));
        }
    }
    return change;
}

}  // namespace sbvs::vsd
