// SPDX-License-Identifier: GPL-2.0
// Turns an H.264 intra picture into an IDR picture, without re-encoding it.
#pragma once

#include <optional>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

// Rewrites the slice headers of an H.264 intra picture to make it an IDR picture, which can follow
// any other. The coded macroblocks are kept. Of a pair of fields it keeps the first. `frame` must
// hold its parameter sets. Returns nothing for a picture that is not all intra.
std::optional<Bytes> rewrite_as_idr(ByteView frame, std::uint16_t idr_id);

}  // namespace sbvs::ingest
