// SPDX-License-Identifier: GPL-2.0
// Media in, blocks out. Nothing here knows of disks or of the module.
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
};

struct EntryPoint {
    std::chrono::microseconds due{};
    std::chrono::microseconds position{};
};

// What a track's map needs besides the places of its blocks; see sbvs_map_header.
struct Track {
    std::uint16_t base = 0;
    std::int32_t scale = 0;
    std::chrono::microseconds length{};
    std::uint64_t payload_bytes = 0;
    std::uint32_t prebuffer_bytes = 0;
    std::vector<EntryPoint> entries;
    std::vector<std::string> contents;  // such as "video: h264 1920x1080", for `title show`
};

struct Title {
    std::chrono::microseconds duration{};
    std::vector<Track> tracks;  // by number
};

// Any call may throw, which abandons the ingest.
class Sink {
public:
    virtual ~Sink() = default;

    // A whole, padded block. Each track's blocks come in order; tracks may interleave.
    virtual void block(std::uint16_t track, std::vector<std::uint8_t> bytes) = 0;
    // Something that the user should know, such as a track that was dropped.
    virtual void note(const std::string& text) = 0;
    // Called often. The total is 0 when it is unknown.
    virtual void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) = 0;
};

// Throws Error when the input cannot become a playable title.
Title ingest(const Options& options, Sink& sink);

}  // namespace sbvs::ingest
