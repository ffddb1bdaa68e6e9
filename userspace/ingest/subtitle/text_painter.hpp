// SPDX-License-Identifier: GPL-2.0
// Draws text subtitles with libass.
#pragma once

#include "ingest/subtitle/cue_decoder.hpp"
#include "ingest/subtitle/painter.hpp"

namespace sbvs::ingest {

// Packets go to the decoder, which must outlive the painter. The font files are copied.
std::unique_ptr<Painter> make_text_painter(CueDecoder& decoder, const VideoShape& video,
                                           const std::vector<ByteView>& fonts);

}  // namespace sbvs::ingest
