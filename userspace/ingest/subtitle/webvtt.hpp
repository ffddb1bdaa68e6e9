// SPDX-License-Identifier: GPL-2.0
// Writes cues as a WebVTT file.
#pragma once

#include "ingest/subtitle/cue_decoder.hpp"

namespace sbvs::ingest {

// Of what lies between `origin` and `end`, timed from `origin`. The only markup in it is <i>, <b>
// and <u>, whatever the cues say.
std::string write_webvtt(const CueDecoder& decoder, std::int64_t origin, std::int64_t end);

}  // namespace sbvs::ingest
