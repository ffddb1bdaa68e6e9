// SPDX-License-Identifier: GPL-2.0
// Finds what a container says of its video that the coded frames do not. A transport stream has no
// place for any of it, so it must go into the frames or be named as lost.
#pragma once

#include "ingest/input/demuxer.hpp"

namespace sbvs::ingest {

struct Presentation {
    // A bitstream filter that writes the aspect ratio and the colours into the frames' headers.
    std::string retagging;
    // Filters that turn the picture upright.
    std::string turning;
    // What only re-encoding mends, as "the video is ...".
    std::vector<std::string> needs_encoding;
    // What nothing mends.
    std::vector<std::string> lost;
};

std::string turning_of(const AVStream& video);
Presentation examine_video(Demuxer& demuxer, AVStream& video);

}  // namespace sbvs::ingest
