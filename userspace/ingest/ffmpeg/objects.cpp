// SPDX-License-Identifier: GPL-2.0
#include "ingest/ffmpeg/objects.hpp"

#include <algorithm>

#include "util/error.hpp"

namespace sbvs::ingest {

AvPacket make_packet() {
    return AvPacket(allocated(av_packet_alloc()));
}

AvPacket make_packet(ByteView bytes) {
    AvPacket packet = make_packet();
    check_av(av_new_packet(packet.get(), bytes.size()), "hold a frame");
    std::copy(bytes.begin(), bytes.end(), packet->data);
    return packet;
}

AvFrame make_frame() {
    return AvFrame(allocated(av_frame_alloc()));
}

AvParameters copy_parameters(const AVCodecParameters& parameters) {
    AvParameters copy(allocated(avcodec_parameters_alloc()));
    check_av(avcodec_parameters_copy(copy.get(), &parameters), "copy a track's parameters");
    return copy;
}

AvParameters parameters_of(const AVCodecContext& codec) {
    AvParameters copy(allocated(avcodec_parameters_alloc()));
    check_av(avcodec_parameters_from_context(copy.get(), &codec), "copy a track's parameters");
    return copy;
}

void silence_av() {
    av_log_set_level(AV_LOG_QUIET);
}

std::string av_error_text(int code) {
    std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
    av_strerror(code, text.data(), text.size());
    return text.data();
}

void check_av(int code, const char* action) {
    if (code < 0) {
        throw Failed("cannot {}: {}", action, av_error_text(code));
    }
}

}  // namespace sbvs::ingest
