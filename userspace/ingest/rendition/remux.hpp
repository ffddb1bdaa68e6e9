// SPDX-License-Identifier: GPL-2.0
// Makes a rendition from any container, by remuxing it as a paced transport stream.
#pragma once

#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/input/source.hpp"
#include "ingest/rendition/written_rendition.hpp"

namespace sbvs::ingest {

struct RemuxPlan {
    std::optional<int> program;
    bool transcode = false;             // what TS cannot carry
    std::uint64_t bits_per_second = 0;  // if set, all is re-encoded to fit it
    Program model;                      // whose PIDs to use; its first stream is the primary one
    int table_version = 0;
};

WrittenRendition remux(Source& source, const RemuxPlan& plan, const TrackOutput& output,
                       FrameHandler on_frame);

}  // namespace sbvs::ingest
