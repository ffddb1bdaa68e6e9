// SPDX-License-Identifier: GPL-2.0
// Copies or transcodes one of a file's streams into what the TS muxer takes.
#pragma once

#include <optional>

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

class Converter {
public:
    virtual ~Converter() = default;

    virtual const AVCodecParameters& output() const = 0;
    // Returns false if the packet was too damaged to use.
    virtual bool push(AvPacket packet) = 0;
    virtual void finish() = 0;
    // How the result differs from the source. Known after finish().
    virtual std::vector<std::string> notes() const { return {}; }
};

struct Copying {
    bool decode_times_only = false;  // the container does not say when frames are shown
    std::string retagging;           // a bitstream filter for the key frames' headers
};

// Keeps the coded frames. Video gets start codes, and its parameter sets before every key frame.
std::unique_ptr<Converter> make_stream_copier(const AVCodecParameters& input,
                                              const Copying& copying, PacketHandler handler);

struct Encoding {
    // If set, the result is spliced into a stream of this codec. Otherwise it is H.264 or AAC.
    std::optional<AVCodecID> splice;
    std::int64_t bit_rate = 0;  // 0 asks for the quality of the source
    AVRational frame_rate{};
    AVRational aspect{};  // of a pixel, if the container says
    std::string turning;  // filters
    bool hdr = false;     // TVs show that only from HEVC of 10 bits, so it takes H.264's place
};

// Whether a stream of that codec can be spliced into.
bool can_splice(AVCodecID codec);

// Interlaced pictures are deinterlaced. Packets that are flagged AV_PKT_FLAG_DISCARD are decoded,
// but not shown.
std::unique_ptr<Converter> make_video_transcoder(const AVCodecParameters& input,
                                                 const Encoding& encoding, PacketHandler handler);
std::unique_ptr<Converter> make_audio_transcoder(const AVCodecParameters& input,
                                                 const Encoding& encoding, PacketHandler handler);

// Copies video of which an edit list hides some frames. With an `encoding`, it re-encodes each
// group of pictures whose hidden frames others refer to. Without, those are shown.
std::unique_ptr<Converter> make_trimmer(const AVCodecParameters& input, const Copying& copying,
                                        std::optional<Encoding> encoding, PacketHandler handler);

}  // namespace sbvs::ingest
