// SPDX-License-Identifier: GPL-2.0
// Reduces an overlay to the few colours that DVB subtitles can have.
#pragma once

#include <span>

#include "ingest/subtitle/overlay.hpp"

namespace sbvs::ingest {

// Calls `visit` with the value and the length of each run of equal pixels.
template <typename Visit>
void for_each_run(std::span<const Pixel> pixels, Visit visit) {
    const Pixel* const end = pixels.data() + pixels.size();
    for (const Pixel* start = pixels.data(); start != end;) {
        const Pixel* next = start + 1;
        while (next != end && *next == *start) {
            next++;
        }
        visit(*start, static_cast<int>(next - start));
        start = next;
    }
}

class Palette {
public:
    Palette(const Overlay& overlay, std::size_t most_colours);

    // The first is transparent.
    const std::vector<Pixel>& colours() const { return colours_; }
    // Of a pixel of that overlay.
    std::uint8_t index_of(Pixel pixel) const { return indexes_[bin_of(pixel)]; }

private:
    static constexpr std::size_t kBins = 1 << 16;

    // The top four bits of each channel.
    static unsigned bin_of(Pixel pixel) { return (pixel >> 4 & 0x0f0f) | (pixel >> 16 & 0xf0f0); }

    std::vector<Pixel> colours_{0};
    std::vector<std::uint16_t> indexes_;  // by bin
};

}  // namespace sbvs::ingest
