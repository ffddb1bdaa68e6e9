// SPDX-License-Identifier: GPL-2.0
// Makes a rendition from any container, by remuxing it as a paced transport stream.
#pragma once

#include "format/extras.hpp"
#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/input/source.hpp"
#include "ingest/rendition/written_rendition.hpp"

namespace sbvs::ingest {

struct TitleSubtitles;

struct RemuxPlan {
    std::optional<int> program;
    bool transcode = false;             // whatever it takes to show the title as its source is
    std::uint64_t bits_per_second = 0;  // if set, all is re-encoded to fit it
    Program model;                      // whose PIDs to use; its first stream is the primary one
    int table_version = 0;
};

// What a file holds besides its video and sound.
struct Findings {
    Ticks claimed_duration = 0;  // known before the first frame
    format::Description description;
    std::vector<format::TimedText> subtitles;
    Bytes cover;  // a picture file
};

// For the main track, `findings` are filled in and the file's own subtitles join the title's. A
// rendition has no findings, and takes the title's subtitles in place of its own.
WrittenRendition remux(Source& source, const RemuxPlan& plan, TitleSubtitles& subtitles,
                       Findings* findings, const TrackOutput& output, FrameHandler on_frame);

}  // namespace sbvs::ingest
