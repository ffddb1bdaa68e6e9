// SPDX-License-Identifier: GPL-2.0
// Decides which streams a rendition has. A recording may change its own from part to part, but few
// players follow that, so each stream of the rendition keeps one PID and one codec throughout.
#pragma once

#include <map>

#include "format/extras.hpp"
#include "ingest/input/stream_selection.hpp"

namespace sbvs::ingest {

// One stream of the rendition, as its source has it for most of the time.
struct Lane {
    AvParameters parameters;
    std::vector<format::Language> languages;
    int disposition = 0;
    int id = 0;                                // its PID, if it has one
    bool transcode = false;                    // all of it
    std::map<AVCodecID, std::size_t> weights;  // how much of the recording has each codec

    const format::Language& language() const { return languages.front(); }
};

Lane lane_for(const SelectedStream& selected);
// Lanes for the first part's `selection`, and for what later parts add to it. Video comes first,
// then audio, data and subtitles.
std::vector<Lane> plan_lanes(Demuxer& demuxer, const Selection& selection, bool may_transcode);

// For each of a part's streams, the lane that it carries on, if any.
std::vector<std::optional<std::size_t>> match_lanes(const std::vector<Lane>& lanes,
                                                    const std::vector<AVStream*>& streams);

}  // namespace sbvs::ingest
