// SPDX-License-Identifier: GPL-2.0
// Translates between the headers of PLAY and PAUSE and the kernel's terms.
#pragma once

#include "kernel/types.hpp"
#include "rtsp/message.hpp"

namespace sbvs::vsd {

struct Play {
    kernel::StreamChange change;
    // The kernel has no track slower than normal play, so a Scale below 1 is sent as a speed.
    std::int32_t slow_motion = SBVS_NORMAL_RATE;
    bool names_scale = false;
    bool names_speed = false;
    // The player starts its clock when the first packet comes, and not at the first picture.
    bool counts_from_arrival = false;
};

// Throws rtsp::Rejection.
Play parse_play(const rtsp::Headers& headers, kernel::Microseconds duration);

// Where a PAUSE with this Range moves the stream back to, if anywhere. Throws rtsp::Rejection.
std::optional<kernel::Microseconds> parse_pause_point(std::string_view range,
                                                      const kernel::Stream& stream);

// Range, Scale, Speed and RTP-Info: what the viewer will really get.
rtsp::Headers describe_play(const Play& play, const kernel::Stream& stream, const std::string& url);

}  // namespace sbvs::vsd
