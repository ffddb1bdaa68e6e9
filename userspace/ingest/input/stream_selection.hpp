// SPDX-License-Identifier: GPL-2.0
// Chooses which of a file's video, audio and subtitle streams go into the title.
#pragma once

#include <optional>

#include "ingest/input/demuxer.hpp"

namespace sbvs::ingest {

struct SelectedStream {
    AVStream* stream = nullptr;
    bool transcode = false;  // of subtitles: they are drawn as DVB subtitles
};

struct Selection {
    std::vector<SelectedStream> streams;  // the first is the primary one: video, or else audio
    std::optional<int> program;           // if the file has several
    Bytes cover;                          // a picture file
};

// Notes the streams that are left out, and throws Error if the rest would not be the same title.
Selection choose_streams(Demuxer& demuxer, std::optional<int> program, bool may_transcode,
                         Sink& sink);

// Of the program, or of the whole file if that has no such program.
std::vector<AVStream*> streams_of(const AVFormatContext& format, std::optional<int> program);
// How one of them is kept, if it can be.
std::optional<SelectedStream> select_stream(Demuxer& demuxer, AVStream& stream, bool may_transcode);
std::string why_dropped(Demuxer& demuxer, const AVStream& stream);

// Video and audio, as against subtitles and data, which come now and then.
bool is_continuous(const AVCodecParameters& parameters);
// Such as "video: h264 1920x1080".
std::string describe_stream(const AVCodecParameters& parameters, const std::string& language);
// Such as "track 2 (audio: flac 48000 Hz 2 ch eng)".
std::string describe_track(const AVStream& stream);

}  // namespace sbvs::ingest
