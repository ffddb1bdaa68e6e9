// SPDX-License-Identifier: GPL-2.0
// Says which file to ingest, and which tracks to make of it.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace sbvs::ingest {

enum class Trick {
    kNone,
    kKeyFrames,  // key frames alone, not re-encoded
    kSmooth,     // every nth frame, re-encoded
    kGops,       // whole groups of pictures, with others skipped between them
};

enum class Blocks {
    kEqualTime,  // each holds what is due in its cycle
    kEqualSize,  // sent at a constant rate, so the viewer buffers the difference
    kHybrid,     // as kEqualTime, but topped up to a whole number of equal units
};

struct RenditionFile {
    std::string path;
};

struct RenditionRate {
    std::uint64_t bits_per_second = 0;
};

using Rendition = std::variant<RenditionFile, RenditionRate>;

struct SubtitleFile {
    std::string path;
    std::string tags;       // the dotted words after the film's name, such as "en.forced"
    std::string encoding;   // empty to have it detected
    bool optional = false;  // it was found and not asked for, so a bad one is only noted
};

struct Options {
    std::string path;  // "-" is standard input
    std::chrono::microseconds cycle{};
    std::uint64_t stamp = 0;
    bool verbatim = false;
    bool transcode = false;
    std::optional<int> program;
    Trick trick = Trick::kKeyFrames;
    std::vector<int> trick_scales{4, 16};  // each is made forwards and backwards
    std::vector<Rendition> renditions;
    Blocks blocks = Blocks::kEqualTime;
    std::vector<SubtitleFile> subtitles;
    std::string subtitle_encoding;  // what ops gives each of those
    // The languages whose subtitles are also drawn as DVB subtitles, if not all.
    std::optional<std::vector<std::string>> dvb_languages;
    bool pictures = true;  // make a poster and thumbnails
};

}  // namespace sbvs::ingest
