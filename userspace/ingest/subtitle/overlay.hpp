// SPDX-License-Identifier: GPL-2.0
// Holds what subtitles put on the screen at one moment.
#pragma once

#include <cstdint>
#include <vector>

namespace sbvs::ingest {

struct Box {
    int x = 0;
    int y = 0;
    int width = 0;
    int height = 0;

    int right() const { return x + width; }
    int bottom() const { return y + height; }
    int area() const { return width * height; }
};

// 0xAARRGGBB, with the colours already multiplied by the alpha.
using Pixel = std::uint32_t;

// Multiplies all four channels by `factor` / 255, two at a time.
inline Pixel faded(Pixel pixel, unsigned factor) {
    constexpr Pixel kPair = 0x00ff00ff;
    const auto scale = [factor](Pixel pair) {
        pair = pair * factor + 0x00800080;
        return (pair + (pair >> 8 & kPair)) >> 8 & kPair;
    };
    return scale(pixel & kPair) | scale(pixel >> 8 & kPair) << 8;
}

inline Pixel make_pixel(std::uint32_t rgb, unsigned alpha) {
    return faded(rgb | 0xff000000, alpha);
}

inline void paint_over(Pixel& under, Pixel over) {
    under = under == 0 || over >> 24 == 0xff ? over : over + faded(under, 0xff - (over >> 24));
}

struct Band {
    Box box;
    std::vector<Pixel> pixels;
};

// DVB lets no two regions share a line of the screen, so an overlay is made of bands.
class Overlay {
public:
    Overlay() = default;
    // Transparent, with room for the boxes. None of them may be empty.
    explicit Overlay(std::vector<Box> boxes);

    // One line of one of those boxes.
    Pixel* row(const Box& box, int line);
    const std::vector<Band>& bands() const { return bands_; }

private:
    std::vector<Band> bands_;  // from the top down
};

}  // namespace sbvs::ingest
