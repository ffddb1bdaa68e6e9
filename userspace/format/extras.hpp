// SPDX-License-Identifier: GPL-2.0
// What a title has besides its tracks: a description, a poster, thumbnails and timed text.
#pragma once

#include <chrono>
#include <optional>

#include "format/record.hpp"

namespace sbvs::format {

constexpr std::size_t kMaxSummarySize = 16 << 10;
constexpr std::size_t kMaxLabelSize = 255;  // of every other piece of a description's text
constexpr std::size_t kMaxChapters = 1000;
constexpr std::size_t kMaxCategories = 32;
constexpr std::size_t kMaxLanguages = 100;  // of sound, and of subtitles
constexpr std::uint32_t kLastYear = 9999;
constexpr std::uint32_t kLastEpisode = 99999;  // and the last season

struct Chapter {
    std::chrono::microseconds start{};
    std::string name;

    bool operator==(const Chapter&) const = default;
};

// One choice of sound, or of subtitles.
struct Language {
    std::string code;   // ISO 639-2, or empty if it is unknown
    std::string name;   // of the code, in English
    std::string label;  // the file's own name for the track, such as "Commentary"
    std::string codec;
    bool forced = false;      // subtitles for only what is foreign to the sound
    bool accessible = false;  // subtitles for the hard of hearing, or an audio description

    bool operator==(const Language&) const = default;
};

// The file that a title was loaded from, so that an import can tell what has changed.
struct Origin {
    std::string path;            // any bytes
    std::uint64_t media = 0;     // a digest of its name, size and time, and its subtitle files'
    std::uint64_t sidecars = 0;  // the same for its poster and .nfo files

    bool operator==(const Origin&) const = default;
};

// All its text is UTF-8 without control characters, but for the summary's line feeds.
struct Description {
    std::string heading;  // what viewers call it, if that is not its name
    std::string summary;
    std::optional<std::uint32_t> year;
    std::vector<std::string> categories;
    std::string age_rating;
    std::string series;
    std::optional<std::uint32_t> season;
    std::optional<std::uint32_t> episode;
    std::vector<Chapter> chapters;
    std::vector<Language> audio;
    std::vector<Language> subtitles;
    Origin origin;
    std::optional<std::uint64_t> first_stamp;  // of the title that it was restored from

    bool operator==(const Description&) const = default;
};

// Small pictures for a seek bar, in rows on one sheet.
struct Thumbnails {
    Bytes jpeg;
    std::uint32_t width = 0;  // of each
    std::uint32_t height = 0;
    std::uint32_t columns = 0;
    std::vector<std::chrono::microseconds> positions;

    bool operator==(const Thumbnails&) const = default;
};

struct TimedText {
    Language language;
    std::string webvtt;  // its times are positions in the title

    bool operator==(const TimedText&) const = default;
};

struct Extras {
    Description description;
    Bytes poster;  // a JPEG file, or nothing
    Thumbnails thumbnails;
    std::vector<TimedText> subtitles;

    bool operator==(const Extras&) const = default;
};

// Each part is a record of its own. Decoding throws Damaged, and makes all text fit its limits.
Bytes encode(const Description& description);
Bytes encode(const Thumbnails& thumbnails);
Bytes encode(const std::vector<TimedText>& subtitles);
Description decode_description(ByteView bytes);
Thumbnails decode_thumbnails(ByteView bytes);
std::vector<TimedText> decode_subtitles(ByteView bytes);

}  // namespace sbvs::format
