// SPDX-License-Identifier: GPL-2.0
// Finds the cues of an SRT or WebVTT file. FFmpeg's demuxers stop, or drop cues without a word, at
// slips that are common in files that people have edited.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace sbvs::ingest {

struct ListedCue {
    std::int64_t start = 0;  // in milliseconds
    std::int64_t end = 0;
    std::string settings;  // what follows the times
    std::string text;
};

struct CueList {
    bool is_webvtt = false;
    std::vector<ListedCue> cues;
    std::vector<std::size_t> bad_lines;  // the numbers of those with times that cannot be read
};

// The lines end with line feeds. Text of any other kind has no cues.
CueList parse_cue_list(std::string_view text);

}  // namespace sbvs::ingest
