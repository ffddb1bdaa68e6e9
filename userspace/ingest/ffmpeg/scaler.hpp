// SPDX-License-Identifier: GPL-2.0
// Fits pictures, which may change in mid-stream, to an encoder's size and pixel format.
#pragma once

#include "ingest/ffmpeg/objects.hpp"

struct SwsContext;

namespace sbvs::ingest {

class Scaler {
public:
    Scaler() = default;
    Scaler(const Scaler&) = delete;
    Scaler& operator=(const Scaler&) = delete;
    ~Scaler();

    AvFrame fit(const AVFrame& picture, const AVCodecContext& encoder);

private:
    SwsContext* context_ = nullptr;
};

}  // namespace sbvs::ingest
