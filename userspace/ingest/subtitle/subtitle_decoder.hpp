// SPDX-License-Identifier: GPL-2.0
// Wraps FFmpeg's subtitle decoders.
#pragma once

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

struct SubtitleDeleter {
    void operator()(AVSubtitle* subtitle) const {
        avsubtitle_free(subtitle);
        delete subtitle;
    }
};

using AvSubtitle = std::unique_ptr<AVSubtitle, SubtitleDeleter>;

class SubtitleDecoder {
public:
    explicit SubtitleDecoder(const AVCodecParameters& input);

    // Null if the packet is damaged, or completes no subtitle.
    AvSubtitle decode(AVPacket& packet);
    const AVCodecContext& codec() const { return *codec_; }
    // Says how many packets were damaged, if any were.
    std::vector<std::string> notes() const;

private:
    AvCodec codec_;
    std::size_t damaged_ = 0;
};

}  // namespace sbvs::ingest
