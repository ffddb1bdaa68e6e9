// SPDX-License-Identifier: GPL-2.0
// Divides a rendition's bit rate among its encoders.
#pragma once

#include <cstdint>
#include <vector>

namespace sbvs::ingest {

// Bits a second for the encoder of each stream.
struct RateBudget {
    std::int64_t video = 0;
    std::int64_t audio = 0;
};

// Shares out a rate on the wire, less what TS itself takes. Throws Error if too little is left.
RateBudget divide_rate(std::uint64_t bits_per_second, const std::vector<double>& video_frame_rates,
                       int audio_streams);

}  // namespace sbvs::ingest
