// SPDX-License-Identifier: GPL-2.0
// Subtitles are a few solid colours with soft edges. So each next colour is simply the one whose
// pixels are worst served by those chosen so far.
#include "ingest/subtitle/palette.hpp"

#include <algorithm>

namespace sbvs::ingest {

namespace {

// All the pixels of one bin.
struct Shade {
    Pixel colour = 0;  // of its longest run, so that a solid colour stays exact
    int longest_run = 0;
    std::int64_t count = 0;
    int error = 0;  // from the nearest of the palette
    std::uint8_t nearest = 0;
};

int squared_distance(Pixel one, Pixel other) {
    int sum = 0;
    for (int shift = 0; shift < 32; shift += 8) {
        const int difference = std::uint8_t(one >> shift) - std::uint8_t(other >> shift);
        sum += difference * difference;
    }
    return sum;
}

}  // namespace

Palette::Palette(const Overlay& overlay, std::size_t most_colours) : indexes_(kBins) {
    // For now the indexes are those of shades. Bin 0 is as good as transparent.
    std::vector<Shade> shades(1);
    for (const Band& band : overlay.bands()) {
        for_each_run(band.pixels, [&](Pixel pixel, int length) {
            const unsigned bin = bin_of(pixel);
            if (bin == 0) {
                return;
            }
            if (indexes_[bin] == 0) {
                indexes_[bin] = shades.size();
                shades.emplace_back();
            }
            Shade& shade = shades[indexes_[bin]];
            shade.count += length;
            if (length > shade.longest_run) {
                shade.longest_run = length;
                shade.colour = pixel;
            }
        });
    }
    for (;;) {
        for (Shade& shade : shades) {
            const int error = squared_distance(shade.colour, colours_.back());
            if (colours_.size() == 1 || error < shade.error) {
                shade.error = error;
                shade.nearest = colours_.size() - 1;
            }
        }
        const Shade& worst = *std::ranges::max_element(
            shades, {}, [](const Shade& shade) { return shade.count * shade.error; });
        if (worst.error == 0 || colours_.size() == most_colours) {
            break;
        }
        colours_.push_back(worst.colour);
    }
    for (const Shade& shade : shades) {
        indexes_[bin_of(shade.colour)] = shade.nearest;
    }
}

}  // namespace sbvs::ingest
