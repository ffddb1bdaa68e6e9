// SPDX-License-Identifier: GPL-2.0
extern "C" {
#include <libavutil/audio_fifo.h>
#include <libswresample/swresample.h>
}

#include <bitstream/mpeg/aac.h>
#include <fmt/core.h>

#include <algorithm>
#include <optional>

#include "ingest/ffmpeg/codecs.hpp"
#include "ingest/transcode/converter.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::int64_t kRatePerChannel = 80'000;
// The older codecs take only certain rates.
constexpr std::int64_t kOlderRatePerChannel = 128'000;
constexpr std::int64_t kOlderSurroundRate = 448'000;
constexpr int kSurroundChannels = 6;
constexpr std::uint16_t kVariableRate = 0x7ff;  // as an ADTS header's buffer fullness
// Samples are counted while they agree this closely with their timestamps.
constexpr int kDriftMilliseconds = 40;

void free_fifo(AVAudioFifo** fifo) {
    av_audio_fifo_free(*fifo);
}

AvCodec open_audio_encoder(const AVCodecParameters& input, const Encoding& encoding) {
    const AVCodecID codec = encoding.splice.value_or(AV_CODEC_ID_AAC);
    const bool mpeg = codec == AV_CODEC_ID_MP2 || codec == AV_CODEC_ID_MP3;
    AvCodec encoder = make_encoder(encoder_name(codec));
    const int source_channels = input.ch_layout.nb_channels;
    const bool surround = encoding.bit_rate == 0 && !mpeg && source_channels > 2;
    const int channels = surround ? kSurroundChannels : std::min(source_channels, 2);
    av_channel_layout_default(&encoder->ch_layout, channels);
    encoder->sample_rate = input.sample_rate == 44100 ? 44100 : 48000;
    encoder->sample_fmt = codec == AV_CODEC_ID_MP2 ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_FLTP;
    encoder->bit_rate = encoding.bit_rate > 0 ? encoding.bit_rate : kRatePerChannel * channels;
    if (codec != AV_CODEC_ID_AAC) {
        encoder->bit_rate = surround ? kOlderSurroundRate : kOlderRatePerChannel * channels;
    }
    encoder->time_base = {1, encoder->sample_rate};
    check_av(avcodec_open2(encoder.get(), nullptr, nullptr), "start the audio encoder");
    return encoder;
}

// The stream that it is spliced into has these headers, so the muxer will add none.
AvPacket with_adts_header(const AVPacket& frame, const AVCodecContext& encoder) {
    Bytes bytes(ADTS_HEADER_SIZE);
    adts_set_sync(bytes.data());
    adts_set_profile(bytes.data(), ADTS_PROFILE_LC);
    adts_set_sampling_freq(bytes.data(), encoder.sample_rate == 44100 ? 4 : 3);
    adts_set_channels(bytes.data(), encoder.ch_layout.nb_channels);
    adts_set_length(bytes.data(), ADTS_HEADER_SIZE + frame.size);
    adts_set_fullness(bytes.data(), kVariableRate);
    bytes.insert(bytes.end(), frame.data, frame.data + frame.size);
    AvPacket whole = make_packet(bytes);
    check_av(av_packet_copy_props(whole.get(), &frame), "hold the sound");
    return whole;
}

class AudioTranscoder : public Converter {
public:
    AudioTranscoder(const AVCodecParameters& input, const Encoding& encoding, PacketHandler handler)
        : handler_([this, adts = encoding.splice == AV_CODEC_ID_AAC,
                    handler = std::move(handler)](AvPacket packet) {
              av_packet_rescale_ts(packet.get(), encoder_->time_base, kStampBase);
              handler(adts ? with_adts_header(*packet, *encoder_) : std::move(packet));
          }),
          source_channels_(input.ch_layout.nb_channels),
          encoder_(open_audio_encoder(input, encoding)),
          output_(parameters_of(*encoder_)),
          resampler_(allocated(swr_alloc())),
          fifo_(allocated(av_audio_fifo_alloc(encoder_->sample_fmt, encoder_->ch_layout.nb_channels,
                                              encoder_->frame_size))),
          decoder_(input, [this](AVFrame& sound) { add_sound(sound); }) {}

    const AVCodecParameters& output() const override { return *output_; }
    bool push(AvPacket packet) override { return decoder_.push(*packet); }

    void finish() override {
        decoder_.drain();
        if (swr_is_initialized(resampler_.get()) != 0) {
            resample(nullptr);
        }
        encode_frames(1);
        encode(*encoder_, nullptr, handler_);
    }

    std::vector<std::string> notes() const override {
        const int channels = encoder_->ch_layout.nb_channels;
        if (source_channels_ <= channels) {
            return {};
        }
        return {fmt::format("the sound's {} channels are mixed down to {} where it is re-encoded",
                            source_channels_, channels)};
    }

private:
    void add_sound(AVFrame& sound) {
        if (sound.pts != AV_NOPTS_VALUE &&
            !keep_in_sync(av_rescale_q(sound.pts, kStampBase, encoder_->time_base))) {
            return;
        }
        if (sound.ch_layout.order == AV_CHANNEL_ORDER_UNSPEC) {
            av_channel_layout_default(&sound.ch_layout, sound.ch_layout.nb_channels);
        }
        resample(&sound);
        encode_frames(encoder_->frame_size);
    }

    // Leaps a gap in the sound. Returns false for sound that overlaps what came before.
    bool keep_in_sync(std::int64_t pts) {
        const std::int64_t tolerance = encoder_->sample_rate * kDriftMilliseconds / 1000;
        const std::int64_t drift = pts - next_pts_.value_or(pts) - av_audio_fifo_size(fifo_.get());
        if (!next_pts_ || drift > tolerance) {
            encode_frames(1);
            next_pts_ = pts;
        }
        return drift >= -tolerance;
    }

    void resample(const AVFrame* sound) {
        const AvFrame converted = make_output_frame();
        int code = swr_convert_frame(resampler_.get(), converted.get(), sound);
        if (code == AVERROR_INPUT_CHANGED) {
            swr_close(resampler_.get());
            code = swr_convert_frame(resampler_.get(), converted.get(), sound);
        }
        check_av(code, "convert the sound for the encoder");
        check_av(av_audio_fifo_write(fifo_.get(), reinterpret_cast<void**>(converted->data),
                                     converted->nb_samples),
                 "hold the sound");
    }

    // While there are `least` samples. Silence completes a frame.
    void encode_frames(int least) {
        while (av_audio_fifo_size(fifo_.get()) >= least) {
            const AvFrame frame = make_output_frame();
            frame->nb_samples = encoder_->frame_size;
            check_av(av_frame_get_buffer(frame.get(), 0), "hold the sound");
            av_samples_set_silence(frame->data, 0, frame->nb_samples, frame->ch_layout.nb_channels,
                                   encoder_->sample_fmt);
            av_audio_fifo_read(fifo_.get(), reinterpret_cast<void**>(frame->data),
                               frame->nb_samples);
            frame->pts = next_pts_.value_or(0);
            next_pts_ = frame->pts + frame->nb_samples;
            encode(*encoder_, frame.get(), handler_);
        }
    }

    AvFrame make_output_frame() const {
        AvFrame frame = make_frame();
        frame->format = encoder_->sample_fmt;
        frame->sample_rate = encoder_->sample_rate;
        check_av(av_channel_layout_copy(&frame->ch_layout, &encoder_->ch_layout), "hold the sound");
        return frame;
    }

    PacketHandler handler_;
    int source_channels_;
    AvCodec encoder_;
    AvParameters output_;
    AvPointer<SwrContext, swr_free> resampler_;
    AvPointer<AVAudioFifo, free_fifo> fifo_;
    Decoder decoder_;
    std::optional<std::int64_t> next_pts_;  // of the first sample in the FIFO
};

}  // namespace

std::unique_ptr<Converter> make_audio_transcoder(const AVCodecParameters& input,
                                                 const Encoding& encoding, PacketHandler handler) {
    return std::make_unique<AudioTranscoder>(input, encoding, std::move(handler));
}

}  // namespace sbvs::ingest
