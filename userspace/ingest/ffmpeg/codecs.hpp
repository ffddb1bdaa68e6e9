// SPDX-License-Identifier: GPL-2.0
// Wraps FFmpeg's decoders and encoders as filters that call a handler with each result.
#pragma once

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

// Throws Unsupported if this FFmpeg lacks it, and BadInput if it refuses the track's headers.
AvCodec open_decoder(const AVCodecParameters& input);

class Decoder {
public:
    using Handler = std::function<void(AVFrame&)>;

    Decoder(const AVCodecParameters& input, Handler handler);

    // Returns false if the packet is damaged. One that is flagged AV_PKT_FLAG_DISCARD gives no
    // frame.
    bool push(const AVPacket& packet);
    // Gives up the frames that it holds, and forgets them. More packets may follow.
    void drain();

private:
    bool send(const AVPacket* packet);

    Handler handler_;
    AvCodec codec_;
    AvFrame frame_ = make_frame();
    bool hides_ = false;
};

// For each decoder, filter or encoder.
int thread_count();

// The encoder that SBVS uses for a codec, or null.
const char* encoder_name(AVCodecID codec);
// Throws Error if this FFmpeg lacks it.
AvCodec make_encoder(const char* name);
// A null frame ends the stream.
void encode(AVCodecContext& encoder, const AVFrame* frame, const PacketHandler& handler);

}  // namespace sbvs::ingest
