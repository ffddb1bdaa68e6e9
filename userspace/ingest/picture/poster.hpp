// SPDX-License-Identifier: GPL-2.0
// Makes a title's poster, which is always a JPEG file of a modest size.
#pragma once

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

constexpr int kMaxPosterWidth = 1000;
constexpr int kMaxPosterHeight = 1500;

// From a JPEG, PNG, WebP, GIF or BMP file. None of that file's bytes reach a viewer. Throws
// BadInput, whose message does not name the file.
Bytes make_poster(ByteView image_file);

}  // namespace sbvs::ingest
