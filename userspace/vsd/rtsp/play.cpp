// SPDX-License-Identifier: GPL-2.0
#include "vsd/rtsp/play.hpp"

#include <algorithm>

#include "rtsp/fields.hpp"

namespace sbvs::vsd {

using namespace std::chrono_literals;
using rtsp::Rejection;
using rtsp::Status;

namespace {

// A viewer's idea of the position, the duration or the time of day may be off by this much.
constexpr auto kTolerance = 1s;
// A title's timestamps are this far ahead of its track's time, give or take a frame of reordering.
constexpr auto kTimestampLead = 540ms;

rtsp::Range parse_present_range(std::string_view text) {
    const auto now = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
    if (rtsp::parse_range_time(text) > now + kTolerance) {
        throw Rejection(Status::kHeaderNotValid,
                        "a request cannot wait for a later ;time=, so send it when that comes");
    }
    return rtsp::parse_range(text);
}

void apply_range(const rtsp::Range& range, kernel::Microseconds duration,
                 kernel::StreamChange& change) {
    const bool backwards = *change.scale < 0;
    // Players round the duration, and then ask for its end.
    if (range.start > duration + kTolerance) {
        throw Rejection(Status::kInvalidRange, "the title ends at {}", rtsp::format_npt(duration));
    }
    // Without a start, the module compares the end with the position.
    if (range.end && (backwards ? range.end > range.start.value_or(duration - 1us)
                                : range.end < range.start.value_or(0us))) {
        throw Rejection(Status::kInvalidRange, "the range runs against the direction of play");
    }
    // To the module, an end of zero is no end.
    if (!backwards && range.end == 0us) {
        throw Rejection(Status::kInvalidRange, "the range is empty; npt=0- is the whole title");
    }
    if (range.start) {
        change.position = std::min(*range.start, duration);
    }
    change.until = range.end && range.end < duration ? *range.end : 0us;
}

}  // namespace

Play parse_play(const rtsp::Headers& headers, kernel::Microseconds duration) {
    const auto scale_text = headers.find("Scale");
    const auto speed_text = headers.find("Speed");
    const auto scale = rtsp::parse_scale(scale_text.value_or("1"));
    const std::int64_t speed = rtsp::parse_scale(speed_text.value_or("1"));
    if (speed < 0) {
        throw Rejection(Status::kBadRequest, "Speed cannot be negative; rewind with Scale");
    }

    Play play{.names_scale = scale_text.has_value(), .names_speed = speed_text.has_value()};
    if (scale > 0 && scale < SBVS_NORMAL_RATE) {
        play.slow_motion = scale;
        play.change.scale = SBVS_NORMAL_RATE;
    } else {
        play.change.scale = std::clamp(scale, -SBVS_MAX_SCALE, SBVS_MAX_SCALE);
    }
    play.change.speed =
        std::clamp<std::int64_t>(speed * play.slow_motion / SBVS_NORMAL_RATE, 1, SBVS_MAX_SPEED);
    if (const auto range = headers.find("Range")) {
        apply_range(parse_present_range(*range), duration, play.change);
    }
    return play;
}

std::optional<kernel::Microseconds> parse_pause_point(std::string_view range,
                                                      const kernel::Stream& stream) {
    const auto [point, end] = parse_present_range(range);
    if (end) {
        throw Rejection(Status::kInvalidRange, "PAUSE takes one position, as in npt=90");
    }
    const auto distance = point.value_or(stream.position) - stream.position;
    const auto ahead = stream.scale < 0 ? -distance : distance;
    if (ahead > kTolerance) {
        throw Rejection(Status::kInvalidRange,
                        "the stream is only at {}; to stop later, PLAY a range that ends there",
                        rtsp::format_npt(stream.position));
    }
    return ahead < -kTolerance ? point : std::nullopt;
}

rtsp::Headers describe_play(const Play& play, const kernel::Stream& stream,
                            const std::string& url) {
    // The title's end goes unsaid: timestamps run a little ahead of npt, and GStreamer would cut
    // off the last pictures.
    rtsp::Range range{stream.position};
    if (play.counts_from_arrival && stream.scale == SBVS_NORMAL_RATE) {
        range.start = std::clamp(stream.track_time - kTimestampLead, 0us, stream.position);
    }
    if (stream.until != 0us || stream.scale < 0) {
        range.end = stream.until;
    }
    rtsp::Headers headers{{"Range", to_string(range)}};
    if (play.names_scale) {
        headers.add("Scale", rtsp::format_scale(std::int64_t{stream.scale} * play.slow_motion /
                                                SBVS_NORMAL_RATE));
    }
    // GStreamer takes a Scale with no Speed as a rate to apply, which a trick track has had.
    if (play.names_speed || stream.scale != SBVS_NORMAL_RATE) {
        headers.add("Speed",
                    rtsp::format_scale(stream.speed * SBVS_NORMAL_RATE / play.slow_motion));
    }
    if (stream.flags.rtp) {
        headers.add("RTP-Info", to_string(rtsp::RtpInfo{url, stream.rtp_seq, stream.rtp_time}));
    }
    return headers;
}

}  // namespace sbvs::vsd
