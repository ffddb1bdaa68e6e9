// SPDX-License-Identifier: GPL-2.0
// Describes a finished rendition, with what the title's other tracks need to match it.
#pragma once

#include "ingest/blocks/datagram_packer.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

struct WrittenRendition {
    PackedTrack packed;
    Program program;
    ProgramStream primary;
    Ticks duration = 0;  // of what it shows
    // Of a remux: the time that is position 0, at 90 kHz on the timeline of the packets pushed.
    std::int64_t source_origin = 0;
};

}  // namespace sbvs::ingest
