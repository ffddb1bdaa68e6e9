// SPDX-License-Identifier: GPL-2.0
// Copies or transcodes one of a file's streams into what the TS muxer takes.
#pragma once

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

class Converter {
public:
    virtual ~Converter() = default;

    virtual const AVCodecParameters& output() const = 0;
    // Returns false if the packet was too damaged to use.
    virtual bool push(AvPacket packet) = 0;
    virtual void finish() = 0;
};

// Keeps the coded frames. Video gets start codes, and its parameter sets before every key frame.
// With `decode_times_only`, the container does not say when frames are shown.
std::unique_ptr<Converter> make_stream_copier(const AVCodecParameters& input,
                                              bool decode_times_only, PacketHandler handler);

// To H.264 and to AAC. A rate of 0 asks for the quality of the source.
std::unique_ptr<Converter> make_video_transcoder(const AVCodecParameters& input,
                                                 AVRational frame_rate, std::int64_t bit_rate,
                                                 PacketHandler handler);
std::unique_ptr<Converter> make_audio_transcoder(const AVCodecParameters& input,
                                                 std::int64_t bit_rate, PacketHandler handler);

}  // namespace sbvs::ingest
