// SPDX-License-Identifier: GPL-2.0
// Re-encodes every nth frame, for trick tracks that scan smoothly.
#pragma once

#include "ingest/sink.hpp"
#include "ingest/trick/gop_spool.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

bool can_encode(VideoCodec codec);

// Decodes the video once and, for each scale n, re-encodes every nth frame in the same codec, so
// that a viewer's decoder can carry on. For a negative scale, each GOP runs backwards.
std::vector<GopSpool> encode_smooth_scan(const GopSpool& video, VideoCodec codec,
                                         const std::vector<int>& scales,
                                         double most_bytes_per_second, Sink& sink);

}  // namespace sbvs::ingest
