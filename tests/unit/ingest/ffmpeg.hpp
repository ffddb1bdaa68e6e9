// SPDX-License-Identifier: GPL-2.0
// The ffmpeg program, as the maker of clips and the judge of what is sent.
#pragma once

#include <string>
#include <vector>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest::test {

// In a folder that goes when the tests end.
std::string scratch_path(const std::string& name);
std::string write_file(const std::string& name, ByteView bytes);
Bytes read_file(const std::string& path);

// Returns what the program prints. Throws if it fails.
std::string run_ffmpeg(const std::string& arguments);
std::string run_ffprobe(const std::string& arguments);

constexpr int kFrameRate = 25;

// Makes a clip once, and returns its path. Each frame has its number across the top.
std::string make_clip(const std::string& name, double seconds, const std::string& output_options);
// Six seconds of H.264 with B-frames and a key frame each second, and AAC.
std::string usual_clip(const std::string& extension);
// Makes one of the clips of tests/tools/media/make-samples once, and returns its path.
std::string make_sample(const std::string& name);
std::string remuxed(const std::string& path, const std::string& name, const std::string& options);

struct Decoded {
    std::vector<std::string> pictures;  // the MD5 of each
    std::vector<std::string> sounds;    // of each frame of the first audio track
    std::string complaints;
};

Decoded decode(const std::string& path);
Decoded decode(ByteView stream);

struct Numbered {
    std::vector<int> numbers;
    std::string complaints;
};

// Reads the numbers off a clip's pictures, which survive re-encoding.
Numbered read_numbers(ByteView stream);

// When the first packet of the first video ("v") or audio ("a") track is shown, in seconds.
double start_time(const std::string& path, const std::string& kind);
// Of every track, separated by spaces.
std::string codec_names(ByteView stream);

}  // namespace sbvs::ingest::test
