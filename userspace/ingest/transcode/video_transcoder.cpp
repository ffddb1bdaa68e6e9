// SPDX-License-Identifier: GPL-2.0
extern "C" {
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>
#include <utility>

#include "ingest/ffmpeg/compat.hpp"
#include "ingest/ffmpeg/filter.hpp"
#include "ingest/ffmpeg/scaler.hpp"
#include "ingest/transcode/converter.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::int64_t kKeyFrameInterval = 2 * kStampsPerSecond;
// With fewer bits than this for each pixel, a smaller picture looks better.
constexpr double kLeastBitsPerPixel = 0.04;
constexpr double kShapeTolerance = 0.05;  // sizes are rounded to even numbers
constexpr int kSplicedQuantizer = 2;      // of the older codecs

int even_size(double size) {
    return std::max(2, static_cast<int>(size) / 2 * 2);
}

AVCodecID codec_of(const Encoding& encoding) {
    return encoding.splice.value_or(encoding.hdr ? AV_CODEC_ID_HEVC : AV_CODEC_ID_H264);
}

void copy_colours(AVCodecContext& encoder, const AVFrame& first) {
    const AVPixFmtDescriptor* format =
        av_pix_fmt_desc_get(static_cast<AVPixelFormat>(first.format));
    const bool rgb = (format->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0;
    encoder.color_primaries = first.color_primaries;
    encoder.color_trc = first.color_trc;
    // The scaler converts by BT.601, and narrows the range of the formats that have theirs in
    // their name.
    encoder.colorspace = rgb ? AVCOL_SPC_SMPTE170M : first.colorspace;
    if (first.format == encoder.pix_fmt ||
        !(rgb || format->nb_components < 3 || std::string_view(format->name).starts_with("yuvj"))) {
        encoder.color_range = first.color_range;
    }
}

// A splice has no B-frames, so that its decode times fit those of any stream around it.
void set_up_splice(AVCodecContext& encoder, const AVFrame& first, bool reorders) {
    const EncoderChoices choices = choices_of(encoder);
    encoder.pix_fmt = avcodec_find_best_pix_fmt_of_list(
        choices.pixel_formats, static_cast<AVPixelFormat>(first.format), 0, nullptr);
    if (const AVRational* rates = choices.frame_rates) {
        encoder.framerate = rates[av_find_nearest_q_idx(encoder.framerate, rates)];
    }
    av_reduce(&encoder.time_base.num, &encoder.time_base.den, encoder.framerate.den,
              encoder.framerate.num, UINT16_MAX);
    // An MPEG-4 decoder repeats a picture where a stream begins to allow them.
    encoder.max_b_frames = reorders && encoder.codec_id == AV_CODEC_ID_MPEG4 ? 1 : 0;
    if (av_opt_set(encoder.priv_data, "crf", "16", 0) < 0) {
        encoder.flags |= AV_CODEC_FLAG_QSCALE;
        encoder.global_quality = kSplicedQuantizer * FF_QP2LAMBDA;
    }
    av_opt_set(encoder.priv_data, "x265-params", "log-level=none:bframes=0:open-gop=0", 0);
}

AvCodec open_video_encoder(const Encoding& encoding, const AVFrame& first, bool reorders) {
    AvCodec encoder = make_encoder(encoder_name(codec_of(encoding)));
    encoder->pix_fmt = encoding.hdr ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P;
    av_opt_set(encoder->priv_data, "x265-params", "log-level=none:open-gop=0", 0);
    encoder->time_base = kStampBase;
    encoder->framerate = encoding.frame_rate;
    double shrink = 1;
    if (encoding.splice) {
        set_up_splice(*encoder, first, reorders);
    } else if (encoding.bit_rate > 0) {
        const double needed =
            kLeastBitsPerPixel * first.width * first.height * av_q2d(encoding.frame_rate);
        shrink = std::min(1.0, std::sqrt(encoding.bit_rate / needed));
        encoder->bit_rate = encoder->rc_max_rate = encoding.bit_rate;
        encoder->rc_buffer_size = std::min<std::int64_t>(encoding.bit_rate / 2, INT_MAX);
    } else {
        av_opt_set(encoder->priv_data, "crf", "20", 0);
    }
    encoder->width = even_size(first.width * shrink);
    encoder->height = even_size(first.height * shrink);
    encoder->sample_aspect_ratio = first.sample_aspect_ratio;
    copy_colours(*encoder, first);
    // Each encoder ignores those that are not its own.
    av_opt_set(encoder->priv_data, "preset", "veryfast", 0);
    av_opt_set(encoder->priv_data, "forced-idr", "1", 0);
    check_av(avcodec_open2(encoder.get(), nullptr, nullptr), "start the video encoder");
    return encoder;
}

// decoder -> filters, if any are needed -> scaler -> encoder
class VideoTranscoder : public Converter {
public:
    VideoTranscoder(const AVCodecParameters& input, const Encoding& encoding, PacketHandler handler)
        : input_(copy_parameters(input)),
          encoding_(encoding),
          frame_duration_(std::max<std::int64_t>(
              1, av_rescale_q(1, av_inv_q(encoding.frame_rate), kStampBase))),
          handler_(std::move(handler)),
          output_(allocated(avcodec_parameters_alloc())),
          decoder_(input, [this](AVFrame& picture) { filter_picture(picture); }) {
        output_->codec_type = AVMEDIA_TYPE_VIDEO;
        output_->codec_id = codec_of(encoding);
        output_->width = input.width;
        output_->height = input.height;
    }

    const AVCodecParameters& output() const override { return *output_; }

    bool push(AvPacket packet) override {
        if (!decode_lead_ && packet->pts != AV_NOPTS_VALUE && packet->dts != AV_NOPTS_VALUE) {
            decode_lead_ = std::clamp<std::int64_t>(packet->pts - packet->dts, 0, kStampsPerSecond);
        }
        return decoder_.push(*packet);
    }

    void finish() override {
        decoder_.drain();
        end_filter();
        if (encoder_) {
            send(nullptr);
        }
    }

private:
    struct Shape {
        int width = 0;
        int height = 0;
        int format = 0;
        bool interlaced = false;

        bool operator==(const Shape&) const = default;
    };

    // A player believes the container before the frames.
    void apply_tags(AVFrame& picture) const {
        if (encoding_.aspect.num > 0) {
            picture.sample_aspect_ratio = encoding_.aspect;
        }
        overrule_colours(picture, picture.colorspace, *input_);
    }

    std::string filters_for(const AVFrame& picture) const {
        std::string chain;
        if (is_interlaced(picture) || shape_.interlaced) {
            chain = "bwdif=mode=send_frame:deint=interlaced";
        } else if (input_->field_order > AV_FIELD_PROGRESSIVE) {
            const bool top =
                input_->field_order == AV_FIELD_TT || input_->field_order == AV_FIELD_TB;
            chain = top ? "bwdif=mode=send_frame:parity=tff" : "bwdif=mode=send_frame:parity=bff";
        }
        return chain + (chain.empty() || encoding_.turning.empty() ? "" : ",") + encoding_.turning;
    }

    void filter_picture(AVFrame& picture) {
        apply_tags(picture);
        const Shape shape{picture.width, picture.height, picture.format,
                          shape_.interlaced || is_interlaced(picture)};
        if (std::exchange(shape_, shape) != shape) {
            end_filter();
            if (const std::string chain = filters_for(picture); !chain.empty()) {
                filter_.emplace(chain, picture, [this](AVFrame& one) { encode_picture(one); });
            }
        }
        filter_ ? filter_->push(&picture) : encode_picture(picture);
    }

    void end_filter() {
        if (filter_) {
            filter_->push(nullptr);
            filter_.reset();
        }
    }

    void encode_picture(const AVFrame& picture) {
        if (!encoder_) {
            encoder_ = open_video_encoder(encoding_, picture, input_->video_delay > 0);
            output_->width = encoder_->width;
            output_->height = encoder_->height;
        }
        follow_aspect(picture);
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
        // The older encoders can only count frames.
        if (encoding_.splice) {
            spliced_times_.push_back(std::exchange(fitted->pts, spliced_++));
            fitted->pict_type =
                fitted->pict_type == AV_PICTURE_TYPE_I ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_P;
            fitted->quality = encoder_->global_quality;
        }
        send(fitted.get());
    }

    // A broadcast changes its shape between programmes. The encoder's size stays.
    void follow_aspect(const AVFrame& picture) {
        const auto shape_of = [](const auto& video) {
            const AVRational pixel = video.sample_aspect_ratio;
            return (pixel.num > 0 ? av_q2d(pixel) : 1) * video.width / video.height;
        };
        if (std::abs(shape_of(picture) / shape_of(*encoder_) - 1) > kShapeTolerance) {
            encoder_->sample_aspect_ratio =
                av_d2q(shape_of(picture) * encoder_->height / encoder_->width, UINT8_MAX);
            next_key_.reset();
        }
    }

    void send(const AVFrame* picture) {
        encode(*encoder_, picture, [this](AvPacket packet) {
            if (encoding_.splice) {
                packet->pts = spliced_times_.at(0);
                packet->dts = packet->pts - decode_lead_.value_or(0);
                spliced_times_.pop_front();
            }
            packet->duration = frame_duration_;
            handler_(std::move(packet));
        });
    }

    AvParameters input_;
    Encoding encoding_;
    std::int64_t frame_duration_;
    PacketHandler handler_;
    AvParameters output_;
    Decoder decoder_;
    Shape shape_;
    std::optional<PictureFilter> filter_;
    Scaler scaler_;
    AvCodec encoder_;
    std::optional<std::int64_t> last_pts_;
    std::optional<std::int64_t> next_key_;
    std::optional<std::int64_t> decode_lead_;  // of the source's first frame
    std::deque<std::int64_t> spliced_times_;   // of the pictures in the encoder
    std::int64_t spliced_ = 0;
};

}  // namespace

bool can_splice(AVCodecID codec) {
    const char* name = encoder_name(codec);
    return name != nullptr && avcodec_find_encoder_by_name(name) != nullptr;
}

std::unique_ptr<Converter> make_video_transcoder(const AVCodecParameters& input,
                                                 const Encoding& encoding, PacketHandler handler) {
    return std::make_unique<VideoTranscoder>(input, encoding, std::move(handler));
}

}  // namespace sbvs::ingest
