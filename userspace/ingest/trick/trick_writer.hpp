// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "ingest/trick/trick_plan.hpp"

namespace sbvs::ingest {

// Sends the shots on the base's PIDs, restamped to play at normal pace.
CutTrack write_trick(const TrickPlan& plan, const PlayedTrack& base, const TrackOutput& output);
// The same sizes, without reading the reel or keeping the blocks.
CutTrack measure_trick(const TrickPlan& plan, const PlayedTrack& base,
                       std::chrono::microseconds cycle);

}  // namespace sbvs::ingest
