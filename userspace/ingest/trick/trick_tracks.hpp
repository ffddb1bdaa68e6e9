// SPDX-License-Identifier: GPL-2.0
// Makes the fast-forward and rewind tracks of one rendition, which is called their base.
#pragma once

#include "ingest/rendition/written_rendition.hpp"
#include "ingest/trick/trick_capture.hpp"

namespace sbvs::ingest {

// Writes the trick tracks of one base, forwards and backwards at each of `speeds`, and numbers
// them from `first.track`. The speeds rise. There may be none.
std::vector<format::Track> write_trick_tracks(Trick trick, const std::vector<int>& speeds,
                                              const WrittenRendition& base, CapturedVideo captured,
                                              const TrackOutput& first);

}  // namespace sbvs::ingest
