// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "ingest/blocks/datagram_packer.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

// The main track or a rendition, with what other tracks need to match it.
struct PlayedTrack {
    CutTrack cut;
    Program program;
    ProgramStream lead;
    Ticks duration = 0;  // of what it shows
};

}  // namespace sbvs::ingest
