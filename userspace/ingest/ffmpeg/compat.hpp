// SPDX-License-Identifier: GPL-2.0
// What differs between the versions of FFmpeg, from 5.1 on.
#pragma once

extern "C" {
#include <libavformat/avformat.h>
}

#include <cstdint>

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

}  // namespace sbvs::ingest
