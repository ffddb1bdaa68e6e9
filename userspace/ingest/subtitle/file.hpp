// SPDX-License-Identifier: GPL-2.0
// Reads a file of subtitles that goes with a film.
#pragma once

#include "format/extras.hpp"
#include "ingest/ffmpeg/objects.hpp"
#include "ingest/options.hpp"
#include "ingest/sink.hpp"

namespace sbvs::ingest {

struct SubtitleSource {
    AvParameters parameters;
    format::Language language;
    std::vector<AvPacket> packets;  // at 90 kHz, from the start of the film
    std::string name;               // for notes
};

// The kind is told by the content. Only VobSub can hold more than one track. MicroDVD counts
// frames, and needs the film's rate unless it states one. Throws BadInput if there is no cue.
std::vector<SubtitleSource> read_subtitle_file(const SubtitleFile& file, Sink& sink,
                                               AVRational frame_rate = {0, 1});

}  // namespace sbvs::ingest
