// SPDX-License-Identifier: GPL-2.0
// Cuts a track that was backed up into blocks again, for any cycle.
#pragma once

#include <functional>

#include "format/title.hpp"
#include "ingest/blocks/block_builder.hpp"

namespace sbvs::ingest {

// The next bytes of a file, which last until the next call. There are fewer only at its end.
using TakeBytes = std::function<ByteView(std::size_t size)>;

// Also gives `track` its entries. Throws Damaged.
void recut_track(const TakeBytes& schedule, const TakeBytes& stream, format::Track& track,
                 const TrackOutput& output);

}  // namespace sbvs::ingest
