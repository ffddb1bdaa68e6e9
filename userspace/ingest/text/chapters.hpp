// SPDX-License-Identifier: GPL-2.0
// Reads lists of chapters, as people write them and as mkvextract does.
#pragma once

#include <string_view>

#include "format/extras.hpp"

namespace sbvs::ingest {

// Lines such as "12:30 The Chase"; or "CHAPTER01=00:12:30.000" and "CHAPTER01NAME=The Chase".
// Throws BadInput, which names the line.
std::vector<format::Chapter> parse_chapters(std::string_view text);

}  // namespace sbvs::ingest
