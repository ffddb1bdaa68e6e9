// SPDX-License-Identifier: GPL-2.0
// Chooses which of a file's video, audio and subtitle streams go into the title.
#pragma once

#include <optional>

#include "ingest/ffmpeg/io.hpp"
#include "ingest/sink.hpp"

namespace sbvs::ingest {

struct SelectedStream {
    AVStream* stream = nullptr;
    bool transcode = false;
};

// The first is the primary stream: the best video, or else audio. Notes the streams that are left
// out, and throws Error if the rest would not be the same title.
std::vector<SelectedStream> choose_streams(AVFormatContext& format, std::optional<int> program,
                                           bool may_transcode, const std::string& name, Sink& sink);

// Video and audio, as against subtitles and data, which come now and then.
bool is_continuous(const AVCodecParameters& parameters);
// Such as "video: h264 1920x1080".
std::string describe_stream(const AVCodecParameters& parameters, const AVStream& origin);

}  // namespace sbvs::ingest
