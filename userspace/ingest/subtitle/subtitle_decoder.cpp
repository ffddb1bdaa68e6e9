// SPDX-License-Identifier: GPL-2.0
#include "ingest/subtitle/subtitle_decoder.hpp"

#include "util/error.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

SubtitleDecoder::SubtitleDecoder(const AVCodecParameters& input) {
    const AVCodec* decoder = avcodec_find_decoder(input.codec_id);
    if (decoder == nullptr) {
        throw Unsupported("this FFmpeg cannot decode {}; install a full build of libavcodec",
                          avcodec_get_name(input.codec_id));
    }
    codec_.reset(allocated(avcodec_alloc_context3(decoder)));
    check_av(avcodec_parameters_to_context(codec_.get(), &input), "start a subtitle decoder");
    codec_->pkt_timebase = kStampBase;
    check_av(avcodec_open2(codec_.get(), decoder, nullptr), "start a subtitle decoder");
}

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
