// SPDX-License-Identifier: GPL-2.0
// The size of the screen that subtitles are drawn for.
#pragma once

#include <algorithm>
#include <cmath>

namespace sbvs::ingest {

// As it is by default, this is what DVB assumes: standard definition, at 4:3.
struct VideoShape {
    int width = 720;
    int height = 576;
    double pixel_aspect = 16.0 / 15;

    double aspect() const { return pixel_aspect * width / height; }
    bool has_size_of(const VideoShape& other) const {
        return width == other.width && height == other.height;
    }
};

// The video's own size, up to the largest that receivers take.
inline VideoShape canvas_for(const VideoShape& video) {
    const double scale = std::min({1.0, 1920.0 / video.width, 1080.0 / video.height});
    const auto even = [scale](int side) {
        return std::max<int>(2, std::lround(side * scale) & ~1);
    };
    return {even(video.width), even(video.height), video.pixel_aspect};
}

}  // namespace sbvs::ingest
