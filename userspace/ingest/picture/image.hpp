// SPDX-License-Identifier: GPL-2.0
// Decodes, scales and encodes single pictures.
#pragma once

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

struct Image {
    Image() = default;
    Image(int across, int down) : width(across), height(down), pixels(across * down + kSlack) {}

    std::uint32_t& at(int x, int y) { return pixels[y * width + x]; }
    std::uint32_t at(int x, int y) const { return pixels[y * width + x]; }

    // FFmpeg's scaler works on whole vectors, even at the end of the last line.
    static constexpr int kSlack = 64;

    int width = 0;
    int height = 0;
    std::vector<std::uint32_t> pixels;  // 0xAARRGGBB
};

// A draft is quicker, and good enough to be shown small.
enum class Finish { kDraft, kFine };

// An image file, or a key frame with its parameter sets. Null if it is damaged or huge.
AvFrame decode_picture(AVCodecID codec, ByteView bytes, Finish finish);
// With square pixels, and no larger than this or than it was.
Image fit_picture(const AVFrame& picture, int most_width, int most_height, Finish finish);
// Its width over its height, as it is shown.
double aspect_of(const AVFrame& picture);
Image scale_picture(const AVFrame& picture, int width, int height, Finish finish);
Bytes encode_jpeg(const Image& image, Finish finish);

}  // namespace sbvs::ingest
