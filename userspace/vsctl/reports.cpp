// SPDX-License-Identifier: GPL-2.0
#include "vsctl/reports.hpp"

#include <cmath>

#include "util/units.hpp"

namespace sbvs::vsctl {

std::uint64_t TitleReport::disk_bytes() const {
    if (entry) {
        return catalog::total_size(entry->footprint);
    }
    std::uint64_t total = 0;
    for (const kernel::Track& track : live->tracks) {
        total += track.disk_bytes;
    }
    return total;
}

std::uint64_t TitleReport::bits_per_second() const {
    return live && !live->tracks.empty() ? vsctl::bits_per_second(live->tracks[0]) : 0;
}

std::uint64_t bits_per_second(const kernel::Track& track) {
    const double seconds = to_seconds(track.length);
    return seconds > 0 ? std::llround(static_cast<double>(track.payload_bytes) * 8 / seconds) : 0;
}

std::string_view kind_of(const kernel::Track& track) {
    if (track.scale != SBVS_NORMAL_RATE) {
        return "trick";
    }
    return track.number == 0 ? "main" : "rendition";
}

}  // namespace sbvs::vsctl
