// SPDX-License-Identifier: GPL-2.0
#include "ingest/trick/smooth_scan.hpp"

extern "C" {
#include <libavutil/opt.h>
}

#include <algorithm>
#include <deque>

#include "ingest/ffmpeg/codecs.hpp"
#include "ingest/ffmpeg/compat.hpp"
#include "ingest/ffmpeg/scaler.hpp"

namespace sbvs::ingest {

namespace {

// Also how many decoded pictures a reversed track holds.
constexpr std::size_t kGopFrames = 12;
constexpr double kBufferSeconds = 0.4;
constexpr double kLeastBitRate = 10'000;

struct CodecNames {
    VideoCodec codec;
    AVCodecID id;
};

constexpr std::array<CodecNames, 4> kCodecs{{
    {VideoCodec::kMpeg2, AV_CODEC_ID_MPEG2VIDEO},
    {VideoCodec::kMpeg4, AV_CODEC_ID_MPEG4},
    {VideoCodec::kH264, AV_CODEC_ID_H264},
    {VideoCodec::kHevc, AV_CODEC_ID_HEVC},
}};

struct ScanEncoding {
    const char* encoder;
    double frame_rate;
    double bit_rate;
};

AvCodec open_encoder(const ScanEncoding& encoding, const AVFrame& first) {
    AvCodec encoder = make_encoder(encoding.encoder);
    const EncoderChoices choices = choices_of(*encoder);
    AVRational rate = av_d2q(encoding.frame_rate, 1001);
    if (choices.frame_rates != nullptr) {
        rate = choices.frame_rates[av_find_nearest_q_idx(rate, choices.frame_rates)];
    }
    encoder->framerate = rate;
    encoder->time_base = av_inv_q(rate);
    encoder->width = first.width;
    encoder->height = first.height;
    encoder->pix_fmt = avcodec_find_best_pix_fmt_of_list(
        choices.pixel_formats, static_cast<AVPixelFormat>(first.format), 0, nullptr);
    encoder->sample_aspect_ratio = first.sample_aspect_ratio;
    encoder->color_primaries = first.color_primaries;
    encoder->color_trc = first.color_trc;
    encoder->colorspace = first.colorspace;
    encoder->bit_rate = encoder->rc_max_rate =
        std::max(kLeastBitRate, encoding.bit_rate * av_q2d(rate) / encoding.frame_rate);
    encoder->rc_buffer_size = encoder->bit_rate * std::max(kBufferSeconds, 2 / av_q2d(rate));
    encoder->gop_size = kGopFrames;
    encoder->max_b_frames = 0;
    // Each encoder ignores those that are not its own.
    for (const auto& [name, value] : {std::pair{"preset", "superfast"},
                                      {"tune", "zerolatency"},
                                      {"forced-idr", "1"},
                                      {"x265-params", "log-level=none:open-gop=0"}}) {
        av_opt_set(encoder->priv_data, name, value, 0);
    }
    check_av(avcodec_open2(encoder.get(), nullptr, nullptr), "start the encoder for smooth scan");
    return encoder;
}

class ScanEncoder {
public:
    ScanEncoder(int scale, const ScanEncoding& encoding) : scale_(scale), encoding_(encoding) {}

    // Its timestamp is its position.
    void offer(const AVFrame& picture) {
        if (offered_++ % std::abs(scale_) != 0) {
            return;
        }
        if (!encoder_) {
            encoder_ = open_encoder(encoding_, picture);
        }
        gop_.push_back(scaler_.fit(picture, *encoder_));
        if (gop_.size() == kGopFrames) {
            encode_gop();
        }
    }

    GopSpool finish() {
        if (encoder_) {
            encode_gop();
            send(nullptr);
        }
        return std::move(spool_);
    }

private:
    struct Sent {
        Ticks position;
        bool starts_gop;
    };

    void encode_gop() {
        if (scale_ < 0) {
            std::ranges::reverse(gop_);
        }
        for (const AvFrame& picture : gop_) {
            const bool first = picture == gop_.front();
            in_encoder_.push_back({picture->pts * kTimestampTick, first});
            picture->pts = encoded_++;
            picture->pict_type = first ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
            send(picture.get());
        }
        gop_.clear();
    }

    // Without B-frames, they come out as they went in.
    void send(const AVFrame* picture) {
        encode(*encoder_, picture, [this](const AvPacket& packet) {
            const Sent sent = in_encoder_.at(0);
            in_encoder_.pop_front();
            if (sent.starts_gop) {
                spool_.start_gop(sent.position);
            }
            const Ticks shown = (sent.position - spool_.gops().back().position) / scale_;
            // MPEG-2 shows a frame only when the next is decoded, with B-frames or without.
            const Ticks delay = encoder_->has_b_frames * kSecond / encoding_.frame_rate;
            spool_.add_frame(bytes_of(*packet), sent.starts_gop ? SBVS_CLASS_I : SBVS_CLASS_P,
                             shown, shown - delay);
        });
    }

    int scale_;
    ScanEncoding encoding_;
    AvCodec encoder_;
    Scaler scaler_;
    std::vector<AvFrame> gop_;
    std::deque<Sent> in_encoder_;
    GopSpool spool_;
    std::size_t offered_ = 0;
    std::int64_t encoded_ = 0;
};

ScanEncoding choose_encoding(const GopSpool& video, const char* encoder,
                             double most_bytes_per_second) {
    std::size_t frames = 0;
    Ticks end = 0;
    for (const Gop& gop : video.gops()) {
        frames += gop.frames.size();
        end = gop.position + std::ranges::max(gop.frames, {}, &SpooledFrame::shown).shown;
    }
    const double seconds = to_seconds(std::max(end - video.gops().front().position, kMillisecond));
    const double frame_rate = std::clamp((frames - 1) / seconds, 1.0, 240.0);
    // Frames far apart differ more, so they get more than the original's rate if there is room.
    return {encoder, frame_rate, 8 * std::min(2 * video.size() / seconds, most_bytes_per_second)};
}

}  // namespace

bool can_encode(VideoCodec codec) {
    const auto* names = std::ranges::find(kCodecs, codec, &CodecNames::codec);
    return names != kCodecs.end() &&
           avcodec_find_encoder_by_name(encoder_name(names->id)) != nullptr;
}

std::vector<GopSpool> encode_smooth_scan(const GopSpool& video, VideoCodec codec,
                                         const std::vector<int>& scales,
                                         double most_bytes_per_second, Sink& sink) {
    silence_av();
    const CodecNames& names = *std::ranges::find(kCodecs, codec, &CodecNames::codec);
    const ScanEncoding encoding =
        choose_encoding(video, encoder_name(names.id), most_bytes_per_second);
    std::deque<ScanEncoder> encoders;
    for (const int scale : scales) {
        encoders.emplace_back(scale, encoding);
    }

    const AvParameters parameters(allocated(avcodec_parameters_alloc()));
    parameters->codec_type = AVMEDIA_TYPE_VIDEO;
    parameters->codec_id = names.id;
    std::int64_t last_pts = AV_NOPTS_VALUE;  // the least of all values
    Decoder decoder(*parameters, [&](const AVFrame& picture) {
        if (picture.pts > last_pts) {
            last_pts = picture.pts;
            for (ScanEncoder& encoder : encoders) {
                encoder.offer(picture);
            }
        }
    });
    for (const Gop& gop : video.gops()) {
        for (const SpooledFrame& frame : gop.frames) {
            sink.progress("encoding scan tracks", frame.offset, video.size());
            const AvPacket packet = make_packet(video.read(frame));
            packet->pts = (gop.position + frame.shown) / kTimestampTick;
            packet->dts = (gop.position + frame.decoded) / kTimestampTick;
            decoder.push(*packet);
        }
    }
    decoder.drain();

    std::vector<GopSpool> spools;
    spools.reserve(encoders.size());
    for (ScanEncoder& encoder : encoders) {
        spools.push_back(encoder.finish());
    }
    return spools;
}

}  // namespace sbvs::ingest
