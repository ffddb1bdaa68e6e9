// SPDX-License-Identifier: GPL-2.0
// Chooses which GOPs a trick track has, and when it sends them.
#pragma once

#include <optional>

#include "ingest/rendition/written_rendition.hpp"
#include "ingest/trick/gop_spool.hpp"

namespace sbvs::ingest {

struct PlacedGop {
    const Gop* gop;
    Ticks start;              // in the track: its distance from the first, over the scale
    std::vector<Ticks> sent;  // when each frame starts to leave
};

struct TrickPlan {
    const GopSpool* spool = nullptr;
    int scale = 0;
    std::vector<PlacedGop> gops;
    Ticks packet_time = 0;
    Ticks delay = 0;  // from a GOP's start until it is shown
    Ticks length = 0;
    std::uint64_t disk_bytes = 0;
};

// No block of the track is larger than the base's largest. With a `budget`, GOPs are left out
// until it fits on that much disk, or has only two. Returns nothing if there is no such track.
std::optional<TrickPlan> plan_trick(const GopSpool& spool, int scale, const WrittenRendition& base,
                                    std::chrono::microseconds cycle,
                                    std::optional<std::uint64_t> budget);

// The space that a trick track takes before it has any pictures.
std::uint64_t empty_trick_size(int scale, const WrittenRendition& base,
                               std::chrono::microseconds cycle);

// The bytes of video a second that fit in blocks no larger than the base's.
double trick_capacity(const WrittenRendition& base, std::chrono::microseconds cycle);

}  // namespace sbvs::ingest
