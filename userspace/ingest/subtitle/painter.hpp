// SPDX-License-Identifier: GPL-2.0
// Draws a track of subtitles, as time goes forward.
#pragma once

#include <optional>

#include "ingest/ffmpeg/objects.hpp"
#include "ingest/subtitle/canvas.hpp"
#include "ingest/subtitle/overlay.hpp"

namespace sbvs::ingest {

// Later than any timestamp, yet safe to add to.
constexpr std::int64_t kEndOfTime = INT64_MAX / 4;

struct Scene {
    std::optional<Overlay> overlay;  // unless it is the same as before
    std::int64_t until = 0;          // when the last of it goes, as far as is known
};

// Times are at 90 kHz.
class Painter {
public:
    virtual ~Painter() = default;

    virtual void push(AvPacket packet) = 0;
    // The first time that needs painting after those that were painted, or kEndOfTime.
    virtual std::int64_t next_change() = 0;
    virtual Scene paint(std::int64_t time) = 0;
    virtual std::vector<std::string> notes() const = 0;
};

// For PGS and VobSub.
std::unique_ptr<Painter> make_bitmap_painter(const AVCodecParameters& input,
                                             const VideoShape& video);

}  // namespace sbvs::ingest
