// SPDX-License-Identifier: GPL-2.0
extern "C" {
#include <libavutil/opt.h>
}

#include <algorithm>
#include <cmath>
#include <optional>

#include "ingest/ffmpeg/codecs.hpp"
#include "ingest/ffmpeg/scaler.hpp"
#include "ingest/transcode/converter.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::int64_t kKeyFrameInterval = 2 * kStampsPerSecond;
// With fewer bits than this for each pixel, a smaller picture looks better.
constexpr double kLeastBitsPerPixel = 0.04;

int even_size(double size) {
    return std::max(2, static_cast<int>(size) / 2 * 2);
}

AvCodec open_h264(const AVCodecParameters& input, AVRational frame_rate, std::int64_t bit_rate) {
    AvCodec encoder = make_encoder("libx264");
    double shrink = 1;
    if (bit_rate > 0) {
        const double needed = kLeastBitsPerPixel * input.width * input.height * av_q2d(frame_rate);
        shrink = std::min(1.0, std::sqrt(bit_rate / needed));
        encoder->bit_rate = encoder->rc_max_rate = bit_rate;
        encoder->rc_buffer_size = std::min<std::int64_t>(bit_rate / 2, INT_MAX);
    } else {
        av_opt_set(encoder->priv_data, "crf", "20", 0);
    }
    encoder->width = even_size(input.width * shrink);
    encoder->height = even_size(input.height * shrink);
    encoder->sample_aspect_ratio = input.sample_aspect_ratio;
    encoder->pix_fmt = AV_PIX_FMT_YUV420P;
    encoder->color_primaries = input.color_primaries;
    encoder->color_trc = input.color_trc;
    if (input.color_space != AVCOL_SPC_RGB) {
        encoder->colorspace = input.color_space;
    }
    encoder->time_base = kStampBase;
    encoder->framerate = frame_rate;
    av_opt_set(encoder->priv_data, "preset", "veryfast", 0);
    av_opt_set(encoder->priv_data, "forced-idr", "1", 0);
    check_av(avcodec_open2(encoder.get(), nullptr, nullptr), "start the H.264 encoder");
    return encoder;
}

class VideoTranscoder : public Converter {
public:
    VideoTranscoder(const AVCodecParameters& input, AVRational frame_rate, std::int64_t bit_rate,
                    PacketHandler handler)
        : frame_duration_(
              std::max<std::int64_t>(1, av_rescale_q(1, av_inv_q(frame_rate), kStampBase))),
          handler_([this, handler = std::move(handler)](AvPacket packet) {
              packet->duration = frame_duration_;
              handler(std::move(packet));
          }),
          encoder_(open_h264(input, frame_rate, bit_rate)),
          output_(parameters_of(*encoder_)),
          decoder_(input, [this](AVFrame& picture) { encode_picture(picture); }) {}

    const AVCodecParameters& output() const override { return *output_; }
    bool push(AvPacket packet) override { return decoder_.push(*packet); }

    void finish() override {
        decoder_.drain();
        encode(*encoder_, nullptr, handler_);
    }

private:
    void encode_picture(const AVFrame& picture) {
        const AvFrame fitted = scaler_.fit(picture, *encoder_);
        if (fitted->pts == AV_NOPTS_VALUE || (last_pts_ && fitted->pts <= *last_pts_)) {
            fitted->pts = last_pts_ ? *last_pts_ + frame_duration_ : 0;
        }
        last_pts_ = fitted->pts;
        // By time and not by count, so that all renditions have the same entry points.
        if (!next_key_ || fitted->pts >= *next_key_) {
            fitted->pict_type = AV_PICTURE_TYPE_I;
            next_key_ = fitted->pts + kKeyFrameInterval;
        }
        encode(*encoder_, fitted.get(), handler_);
    }

    std::int64_t frame_duration_;
    PacketHandler handler_;
    AvCodec encoder_;
    AvParameters output_;
    Scaler scaler_;
    Decoder decoder_;
    std::optional<std::int64_t> last_pts_;
    std::optional<std::int64_t> next_key_;
};

}  // namespace

std::unique_ptr<Converter> make_video_transcoder(const AVCodecParameters& input,
                                                 AVRational frame_rate, std::int64_t bit_rate,
                                                 PacketHandler handler) {
    return std::make_unique<VideoTranscoder>(input, frame_rate, bit_rate, std::move(handler));
}

}  // namespace sbvs::ingest
