// SPDX-License-Identifier: GPL-2.0
// The audio buffers of the T-STD (ISO/IEC 13818-1, 2.4.2), which shares no code with ingest.
#pragma once

#include "loaded.hpp"

namespace sbvs::ingest::test {

enum class Arrival {
    kBetweenPcrs,  // evenly, as the standard has it
    kByDatagram,   // each when it is due
};

// The worst that happens to one stream of sound.
struct SoundBuffers {
    std::string codec;
    std::size_t frames = 0;
    double transport_bytes = 0;
    std::size_t main_bytes = 0;
    double least_margin = 1e9;  // in seconds, from a whole PES packet's arrival to its PTS
};

// Of each stream of sound in the main track. ffprobe finds the frames.
std::vector<SoundBuffers> model_receiver(const Loaded& loaded, Arrival arrival);

}  // namespace sbvs::ingest::test
