// SPDX-License-Identifier: GPL-2.0
// Reads the .nfo files in which Kodi and Jellyfin describe a film, a series or an episode.
#pragma once

#include <optional>

#include "format/extras.hpp"
#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

// Nothing if the file is something else, such as a release's notes or a bare URL. The title of a
// <tvshow> becomes the series.
std::optional<format::Description> parse_nfo(ByteView file);

}  // namespace sbvs::ingest
