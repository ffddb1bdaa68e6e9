// SPDX-License-Identifier: GPL-2.0
// Makes a rendition from a transport stream, without changing its packets.
#pragma once

#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/input/source.hpp"
#include "ingest/rendition/written_rendition.hpp"

namespace sbvs::ingest {

// Returns the distance between its packets, or throws Error.
std::size_t require_transport_stream(Source& source);

// Stores a transport stream's packets untouched. `program` chooses whose clock and key frames
// count.
WrittenRendition store_verbatim(Source& source, std::optional<int> program,
                                const TrackOutput& output, FrameHandler on_frame);

}  // namespace sbvs::ingest
