// SPDX-License-Identifier: GPL-2.0
// Describes a title and its tracks, as ingest hands them to the catalog after their blocks.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

namespace sbvs::format {

struct EntryPoint {
    std::chrono::microseconds due{};
    std::chrono::microseconds position{};
};

// What a track's map needs besides the places of its blocks; see sbvs_map_header.
struct Track {
    std::uint16_t base = 0;
    std::int32_t scale = 0;
    std::chrono::microseconds length{};
    std::uint64_t payload_bytes = 0;
    std::uint32_t prebuffer_bytes = 0;
    std::vector<EntryPoint> entries;
    std::vector<std::string> contents;  // such as "video: h264 1920x1080", for `title show`
};

struct Title {
    std::chrono::microseconds duration{};
    std::vector<Track> tracks;  // by number
};

}  // namespace sbvs::format
