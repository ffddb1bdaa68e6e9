// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/overlay.hpp"

#include <algorithm>

namespace sbvs::ingest {

namespace {

// Set-top boxes keep only so many regions.
constexpr std::size_t kMaxBands = 8;

// DVB codes the two fields of a picture apart, so each gets the same number of lines.
Box on_even_lines(const Box& box) {
    const int top = box.y & ~1;
    return {box.x, top, box.width, (box.bottom() - top + 1) & ~1};
}

Box enclosing(const Box& upper, const Box& lower) {
    const int left = std::min(upper.x, lower.x);
    return {left, upper.y, std::max(upper.right(), lower.right()) - left,
            std::max(upper.bottom(), lower.bottom()) - upper.y};
}

}  // namespace

Overlay::Overlay(std::vector<Box> boxes) {
    std::ranges::sort(boxes, {}, &Box::y);
    for (const Box& wanted : boxes) {
        const Box box = on_even_lines(wanted);
        if (bands_.empty() || (box.y >= bands_.back().box.bottom() && bands_.size() < kMaxBands)) {
            bands_.push_back({box});
        } else {
            bands_.back().box = enclosing(bands_.back().box, box);
        }
    }
    for (Band& band : bands_) {
        band.pixels.resize(band.box.area());
    }
}

Pixel* Overlay::row(const Box& box, int line) {
    Band& band =
        *std::ranges::find_if(bands_, [&](const Band& one) { return box.y < one.box.bottom(); });
    return &band.pixels[(box.y + line - band.box.y) * band.box.width + box.x - band.box.x];
}

}  // namespace sbvs::ingest
