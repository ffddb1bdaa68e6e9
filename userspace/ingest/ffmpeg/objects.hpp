// SPDX-License-Identifier: GPL-2.0
// Owns FFmpeg's objects, and turns its errors into exceptions.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
}

#include <functional>
#include <memory>
#include <new>
#include <string>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

template <auto Free>
struct AvDeleter {
    template <typename T>
    void operator()(T* object) const {
        Free(&object);
    }
};

template <typename T, auto Free>
using AvPointer = std::unique_ptr<T, AvDeleter<Free>>;

using AvPacket = AvPointer<AVPacket, av_packet_free>;
using AvFrame = AvPointer<AVFrame, av_frame_free>;
using AvCodec = AvPointer<AVCodecContext, avcodec_free_context>;
using AvParameters = AvPointer<AVCodecParameters, avcodec_parameters_free>;

using PacketHandler = std::function<void(AvPacket)>;

// Once demuxed, packets and frames are timed as TS times them.
constexpr int kStampsPerSecond = 90000;
constexpr AVRational kStampBase{1, kStampsPerSecond};

template <typename T>
T* allocated(T* object) {
    if (object == nullptr) {
        throw std::bad_alloc();
    }
    return object;
}

AvPacket make_packet();
AvPacket make_packet(ByteView bytes);
AvFrame make_frame();
AvParameters copy_parameters(const AVCodecParameters& parameters);
AvParameters parameters_of(const AVCodecContext& codec);

inline ByteView bytes_of(const AVPacket& packet) {
    return {packet.data, static_cast<std::size_t>(packet.size)};
}

// With those that `stated` specifies. Frames and parameters have different names for `space`.
template <typename Video>
void overrule_colours(Video& video, AVColorSpace& space, const AVCodecParameters& stated) {
    const auto overrule = [](auto& value, auto other, auto unspecified) {
        value = other != unspecified ? other : value;
    };
    overrule(video.color_primaries, stated.color_primaries, AVCOL_PRI_UNSPECIFIED);
    overrule(video.color_trc, stated.color_trc, AVCOL_TRC_UNSPECIFIED);
    overrule(space, stated.color_space, AVCOL_SPC_UNSPECIFIED);
    overrule(video.color_range, stated.color_range, AVCOL_RANGE_UNSPECIFIED);
}

// FFmpeg's own messages would bury ours, and say nothing that a user can act on.
void silence_av();
std::string av_error_text(int code);
// Throws "cannot `action`: why" when `code` is an error.
void check_av(int code, const char* action);

}  // namespace sbvs::ingest
