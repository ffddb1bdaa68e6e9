// SPDX-License-Identifier: GPL-2.0
// Codes an overlay as DVB subtitles (ETSI EN 300 743). FFmpeg's encoder cannot set a page's
// time-out, and so would leave a line on the screen for 30 s after a jump.
#pragma once

#include "ingest/subtitle/canvas.hpp"
#include "ingest/subtitle/overlay.hpp"
#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

struct DvbRegion {
    Box box;
    std::array<Bytes, 2> fields;  // run-length coded
};

struct DvbPage {
    std::vector<Pixel> colours;
    std::vector<DvbRegion> regions;  // none clears the screen
    bool is_whole = true;            // no band had to be left out
};

// It always fits a PES packet.
DvbPage encode_page(const Overlay& overlay);

struct DisplaySet {
    const DvbPage& page;
    VideoShape canvas;
    unsigned version = 0;  // must differ from that of the set before
    int time_out = 0;      // in seconds
    bool is_repeat = false;
};

// The segments, which need nothing from any earlier set.
Bytes write_display_set(const DisplaySet& set);
// The page numbers and subtitling_type for the PMT, as FFmpeg's muxer takes them.
Bytes dvb_extradata(const VideoShape& canvas, bool hard_of_hearing);

}  // namespace sbvs::ingest
