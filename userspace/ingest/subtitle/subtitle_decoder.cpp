// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/subtitle_decoder.hpp"

#include <fmt/core.h>

#include "ingest/ffmpeg/codecs.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

SubtitleDecoder::SubtitleDecoder(const AVCodecParameters& input) : codec_(open_decoder(input)) {}

AvSubtitle SubtitleDecoder::decode(AVPacket& packet) {
    AvSubtitle subtitle(new AVSubtitle{});
    int complete = 0;
    if (avcodec_decode_subtitle2(codec_.get(), subtitle.get(), &complete, &packet) < 0) {
        // SAMI ends a cue with an empty one, which its decoder calls an error.
        damaged_ += codec_->codec_id != AV_CODEC_ID_SAMI ? 1 : 0;
        return nullptr;
    }
    return complete != 0 ? std::move(subtitle) : nullptr;
}

std::vector<std::string> SubtitleDecoder::notes() const {
    if (damaged_ == 0) {
        return {};
    }
    return {fmt::format("left out {}", count_of(damaged_, "damaged cue"))};
}

}  // namespace sbvs::ingest
