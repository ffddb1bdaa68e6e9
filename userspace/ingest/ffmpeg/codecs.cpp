// SPDX-License-Identifier: GPL-2.0
#include "ingest/ffmpeg/codecs.hpp"

#include <algorithm>
#include <thread>

#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

// Each thread holds frames of its own.
constexpr unsigned kMaxThreads = 4;
constexpr std::int64_t kHiddenTime = AV_NOPTS_VALUE + 1;

constexpr std::array<std::pair<AVCodecID, const char*>, 10> kEncoders{{
    {AV_CODEC_ID_MPEG1VIDEO, "mpeg1video"},
    {AV_CODEC_ID_MPEG2VIDEO, "mpeg2video"},
    {AV_CODEC_ID_MPEG4, "mpeg4"},
    {AV_CODEC_ID_H264, "libx264"},
    {AV_CODEC_ID_HEVC, "libx265"},
    {AV_CODEC_ID_MP2, "mp2"},
    {AV_CODEC_ID_MP3, "libmp3lame"},
    {AV_CODEC_ID_AAC, "aac"},
    {AV_CODEC_ID_AC3, "ac3"},
    {AV_CODEC_ID_EAC3, "eac3"},
}};

}  // namespace

int thread_count() {
    return std::clamp(std::thread::hardware_concurrency(), 1U, kMaxThreads);
}

const char* encoder_name(AVCodecID codec) {
    const auto* found = std::ranges::find(kEncoders, codec, [](auto one) { return one.first; });
    return found != kEncoders.end() ? found->second : nullptr;
}

AvCodec open_decoder(const AVCodecParameters& input) {
    const char* name = avcodec_get_name(input.codec_id);
    const AVCodec* decoder = avcodec_find_decoder(input.codec_id);
    if (decoder == nullptr) {
        throw Unsupported("this FFmpeg cannot decode {}; install a full build of libavcodec", name);
    }
    AvCodec codec(allocated(avcodec_alloc_context3(decoder)));
    check_av(avcodec_parameters_to_context(codec.get(), &input), "start a decoder");
    codec->pkt_timebase = kStampBase;
    codec->thread_count = thread_count();
    if (const int code = avcodec_open2(codec.get(), decoder, nullptr); code < 0) {
        throw BadInput("the headers of the {} track cannot be read ({}); check that the file plays",
                       name, av_error_text(code));
    }
    return codec;
}

Decoder::Decoder(const AVCodecParameters& input, Handler handler)
    : handler_(std::move(handler)), codec_(open_decoder(input)) {}

// Some decoders put the flag on the wrong picture when they reorder, but none a timestamp.
bool Decoder::push(const AVPacket& packet) {
    if ((packet.flags & AV_PKT_FLAG_DISCARD) == 0 || codec_->codec_type != AVMEDIA_TYPE_VIDEO) {
        return send(&packet);
    }
    const AvPacket hidden(allocated(av_packet_clone(&packet)));
    hidden->flags &= ~AV_PKT_FLAG_DISCARD;
    hidden->pts = kHiddenTime;
    hides_ = true;
    return send(hidden.get());
}

void Decoder::drain() {
    send(nullptr);
    avcodec_flush_buffers(codec_.get());
}

bool Decoder::send(const AVPacket* packet) {
    const bool accepted = avcodec_send_packet(codec_.get(), packet) >= 0;
    while (avcodec_receive_frame(codec_.get(), frame_.get()) >= 0) {
        frame_->pts = hides_ ? frame_->pts : frame_->best_effort_timestamp;
        if (frame_->pts != kHiddenTime) {
            handler_(*frame_);
        }
    }
    return accepted;
}

AvCodec make_encoder(const char* name) {
    const AVCodec* encoder = avcodec_find_encoder_by_name(name);
    if (encoder == nullptr) {
        throw Unsupported("this FFmpeg lacks the {} encoder; install a full build of libavcodec",
                          name);
    }
    AvCodec codec(allocated(avcodec_alloc_context3(encoder)));
    codec->thread_count = thread_count();
    return codec;
}

void encode(AVCodecContext& encoder, const AVFrame* frame, const PacketHandler& handler) {
    check_av(avcodec_send_frame(&encoder, frame), "encode a frame");
    for (;;) {
        AvPacket packet = make_packet();
        const int code = avcodec_receive_packet(&encoder, packet.get());
        if (code == AVERROR(EAGAIN) || code == AVERROR_EOF) {
            return;
        }
        check_av(code, "encode a frame");
        handler(std::move(packet));
    }
}

}  // namespace sbvs::ingest
