// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "ingest/blocks/datagram_packer.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

// The main track or a rendition, with what other tracks need to match it.
struct WrittenRendition {
    PackedTrack packed;
    Program program;
    ProgramStream primary;
    Ticks duration = 0;  // of what it shows
};

}  // namespace sbvs::ingest
