// SPDX-License-Identifier: GPL-2.0
// Takes apart the text of an ASS event, which is what FFmpeg makes of every kind of text subtitle.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sbvs::ingest {

// Either a tag, such as \an8 from between braces, or words to show.
struct MarkupPiece {
    std::string_view tag;    // "an", or empty for words
    std::string_view value;  // "8", or the words, still with escapes such as \N
};

// Comments are left out.
std::vector<MarkupPiece> split_markup(std::string_view text);
std::string join_markup(const std::vector<MarkupPiece>& pieces);

}  // namespace sbvs::ingest
