// SPDX-License-Identifier: GPL-2.0
// What differs between the versions of FFmpeg, from 5.1 on.
#pragma once

extern "C" {
#include <libavformat/avformat.h>
}

#include <cstdint>

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

// What a write callback is given.
#if LIBAVFORMAT_VERSION_MAJOR >= 61
using WrittenBytes = const std::uint8_t*;
#else
using WrittenBytes = std::uint8_t*;
#endif

// Null if the stream has none of that type.
inline const std::uint8_t* side_data_of(const AVStream& stream, AVPacketSideDataType type) {
#if LIBAVFORMAT_VERSION_INT >= AV_VERSION_INT(60, 15, 100)
    const AVPacketSideData* side_data = av_packet_side_data_get(
        stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data, type);
    return side_data == nullptr ? nullptr : side_data->data;
#else
    return av_stream_get_side_data(&stream, type, nullptr);
#endif
}

// From 6.1 on, a decoder adds what the container says to the pictures.
inline void forget_side_data([[maybe_unused]] AVCodecParameters& parameters) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 30, 100)
    av_packet_side_data_free(&parameters.coded_side_data, &parameters.nb_coded_side_data);
#endif
}

inline bool is_interlaced(const AVFrame& picture) {
#ifdef AV_FRAME_FLAG_INTERLACED
    return (picture.flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
    return picture.interlaced_frame != 0;
#endif
}

// Each list ends as FFmpeg ends it, and is null if the encoder takes any value.
struct EncoderChoices {
    const AVRational* frame_rates;
    const AVPixelFormat* pixel_formats;
};

inline EncoderChoices choices_of(const AVCodecContext& encoder) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
    const auto list = [&](AVCodecConfig config) {
        const void* values = nullptr;
        check_av(avcodec_get_supported_config(&encoder, nullptr, config, 0, &values, nullptr),
                 "ask the encoder what it takes");
        return values;
    };
    return {static_cast<const AVRational*>(list(AV_CODEC_CONFIG_FRAME_RATE)),
            static_cast<const AVPixelFormat*>(list(AV_CODEC_CONFIG_PIX_FORMAT))};
#else
    return {encoder.codec->supported_framerates, encoder.codec->pix_fmts};
#endif
}

}  // namespace sbvs::ingest
