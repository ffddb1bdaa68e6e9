// SPDX-License-Identifier: GPL-2.0
#include "ingest/picture/image.hpp"

extern "C" {
#include <libswscale/swscale.h>
}

#include <algorithm>
#include <cmath>

#include "ingest/ffmpeg/codecs.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::int64_t kMaxPixels = 100'000'000;
constexpr int kTallestStandardDefinition = 576;

using Sws = std::unique_ptr<SwsContext, void (*)(SwsContext*)>;

Sws make_sws(const AVFrame& from, int width, int height, AVPixelFormat format, int flags) {
    Sws sws(sws_getContext(from.width, from.height, static_cast<AVPixelFormat>(from.format), width,
                           height, format, flags, nullptr, nullptr, nullptr),
            sws_freeContext);
    if (!sws) {
        throw BadInput("cannot scale a picture of {}x{} pixels", from.width, from.height);
    }
    return sws;
}

// Where video does not say, players go by its size. JPEG and WebP always say BT.601.
int matrix_of(const AVFrame& picture) {
    if (picture.colorspace != AVCOL_SPC_UNSPECIFIED && picture.colorspace != AVCOL_SPC_RGB) {
        return picture.colorspace;
    }
    return picture.width >= 1280 || picture.height > kTallestStandardDefinition ? SWS_CS_ITU709
                                                                                : SWS_CS_ITU601;
}

}  // namespace

AvFrame decode_picture(AVCodecID id, ByteView bytes, Finish finish) {
    silence_av();
    const AVCodec* decoder = avcodec_find_decoder(id);
    if (decoder == nullptr) {
        return nullptr;
    }
    const AvCodec codec(allocated(avcodec_alloc_context3(decoder)));
    codec->max_pixels = kMaxPixels;
    // The key frame of an open GOP is whole, though the decoder cannot know it.
    codec->flags2 |= AV_CODEC_FLAG2_SHOW_ALL;
    codec->skip_loop_filter = finish == Finish::kDraft ? AVDISCARD_ALL : AVDISCARD_DEFAULT;
    check_av(avcodec_open2(codec.get(), decoder, nullptr), "start a decoder");
    AvFrame picture = make_frame();
    avcodec_send_packet(codec.get(), make_packet(bytes).get());
    avcodec_send_packet(codec.get(), nullptr);
    return avcodec_receive_frame(codec.get(), picture.get()) >= 0 ? std::move(picture) : nullptr;
}

double aspect_of(const AVFrame& picture) {
    const AVRational pixel = picture.sample_aspect_ratio;
    return (pixel.num > 0 && pixel.den > 0 ? std::clamp(av_q2d(pixel), 0.25, 4.0) : 1) *
           picture.width / picture.height;
}

Image fit_picture(const AVFrame& picture, int most_width, int most_height, Finish finish) {
    const double aspect = aspect_of(picture);
    const double height =
        std::min<double>(std::min(picture.height, most_height), most_width / aspect);
    return scale_picture(picture, std::max<int>(1, std::lround(height * aspect)),
                         std::max<int>(1, std::lround(height)), finish);
}

Image scale_picture(const AVFrame& picture, int width, int height, Finish finish) {
    constexpr int kUnchanged = 1 << 16;
    const Sws sws =
        make_sws(picture, width, height, AV_PIX_FMT_RGB32,
                 SWS_FULL_CHR_H_INT | (finish == Finish::kDraft ? SWS_AREA : SWS_BICUBIC));
    const int* matrix = sws_getCoefficients(matrix_of(picture));
    sws_setColorspaceDetails(sws.get(), matrix, picture.color_range == AVCOL_RANGE_JPEG ? 1 : 0,
                             matrix, 1, 0, kUnchanged, kUnchanged);
    Image image(width, height);
    const std::array<std::uint8_t*, 4> planes{reinterpret_cast<std::uint8_t*>(image.pixels.data())};
    const std::array<int, 4> strides{4 * width};
    sws_scale(sws.get(), picture.data, picture.linesize, 0, picture.height, planes.data(),
              strides.data());
    return image;
}

Bytes encode_jpeg(const Image& image, Finish finish) {
    const AvFrame frame = make_frame();
    frame->width = image.width;
    frame->height = image.height;
    frame->format = AV_PIX_FMT_RGB32;
    const Sws sws = make_sws(*frame, image.width, image.height, AV_PIX_FMT_YUVJ420P, SWS_BILINEAR);
    frame->format = AV_PIX_FMT_YUVJ420P;
    frame->quality = FF_QP2LAMBDA * (finish == Finish::kDraft ? 5 : 3);
    check_av(av_frame_get_buffer(frame.get(), 0), "hold a picture");
    const std::array<const std::uint8_t*, 4> planes{
        reinterpret_cast<const std::uint8_t*>(image.pixels.data())};
    const std::array<int, 4> strides{4 * image.width};
    sws_scale(sws.get(), planes.data(), strides.data(), 0, image.height, frame->data,
              frame->linesize);

    const AvCodec encoder = make_encoder("mjpeg");
    encoder->width = image.width;
    encoder->height = image.height;
    encoder->pix_fmt = AV_PIX_FMT_YUVJ420P;
    encoder->color_range = AVCOL_RANGE_JPEG;
    encoder->sample_aspect_ratio = {1, 1};
    encoder->time_base = {1, 1};
    encoder->thread_count = 1;
    encoder->flags |= AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_BITEXACT;
    check_av(avcodec_open2(encoder.get(), nullptr, nullptr), "start the JPEG encoder");
    Bytes jpeg;
    const PacketHandler keep = [&](AvPacket packet) {
        jpeg.assign(packet->data, packet->data + packet->size);
    };
    encode(*encoder, frame.get(), keep);
    encode(*encoder, nullptr, keep);
    return jpeg;
}

}  // namespace sbvs::ingest
