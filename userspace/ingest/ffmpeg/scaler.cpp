// SPDX-License-Identifier: GPL-2.0
#include "ingest/ffmpeg/scaler.hpp"

extern "C" {
#include <libswscale/swscale.h>
}

#include "util/error.hpp"

namespace sbvs::ingest {

Scaler::~Scaler() {
    sws_freeContext(context_);
}

AvFrame Scaler::fit(const AVFrame& picture, const AVCodecContext& encoder) {
    AvFrame fitted = make_frame();
    if (picture.width == encoder.width && picture.height == encoder.height &&
        picture.format == encoder.pix_fmt) {
        check_av(av_frame_ref(fitted.get(), &picture), "hold a picture");
    } else {
        context_ = sws_getCachedContext(
            context_, picture.width, picture.height, static_cast<AVPixelFormat>(picture.format),
            encoder.width, encoder.height, encoder.pix_fmt, SWS_BICUBIC, nullptr, nullptr, nullptr);
        if (context_ == nullptr) {
            throw BadInput("cannot convert {}x{} pictures for the encoder; convert the file first",
                           picture.width, picture.height);
        }
        fitted->width = encoder.width;
        fitted->height = encoder.height;
        fitted->format = encoder.pix_fmt;
        check_av(av_frame_get_buffer(fitted.get(), 0), "hold a picture");
        sws_scale(context_, picture.data, picture.linesize, 0, picture.height, fitted->data,
                  fitted->linesize);
    }
    fitted->pts = picture.pts;
    fitted->sample_aspect_ratio = encoder.sample_aspect_ratio;
    // An encoder takes the type of the source's picture as an order.
    fitted->pict_type = AV_PICTURE_TYPE_NONE;
    return fitted;
}

}  // namespace sbvs::ingest
