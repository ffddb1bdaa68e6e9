// SPDX-License-Identifier: GPL-2.0
// Writes a planned trick track as blocks.
#pragma once

#include "ingest/trick/trick_plan.hpp"

namespace sbvs::ingest {

// Sends the GOPs on the base's PIDs, restamped to play at normal pace.
PackedTrack write_trick(const TrickPlan& plan, const WrittenRendition& base,
                        const TrackOutput& output);
// The same sizes, without reading the spool or keeping the blocks.
PackedTrack measure_trick(const TrickPlan& plan, const WrittenRendition& base,
                          std::chrono::microseconds cycle);

}  // namespace sbvs::ingest
