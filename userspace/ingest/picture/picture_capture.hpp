// SPDX-License-Identifier: GPL-2.0
// Makes thumbnails and a poster from a few of a title's key frames, while it is being written.
#pragma once

#include <future>

#include "format/extras.hpp"
#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/picture/image.hpp"

namespace sbvs::ingest {

// Both are empty if there was no video that could be decoded.
struct CapturedPictures {
    format::Thumbnails thumbnails;
    Bytes poster;
};

class PictureCapture {
public:
    // What the file claims, which may be wrong, or 0.
    explicit PictureCapture(Ticks claimed_duration) : claimed_(claimed_duration) {}
    PictureCapture(const PictureCapture&) = delete;
    PictureCapture& operator=(const PictureCapture&) = delete;

    // Give it to a FrameHandler through std::ref.
    void operator()(const Frame& frame, const PictureParser& parser);
    CapturedPictures finish();

private:
    struct KeyFrame {
        AVCodecID codec = AV_CODEC_ID_NONE;
        Ticks position = 0;
        Bytes bytes;
    };
    struct Thumbnail {
        Ticks position;
        Image image;
    };

    void start_decoding();
    void wait_for_decoding();
    void examine(KeyFrame key_frame);
    format::Thumbnails make_sheet() const;

    const Ticks claimed_;
    Ticks last_position_ = 0;
    Ticks next_wanted_ = 0;
    KeyFrame gathered_;  // a frame may run over several PES packets

    // These belong to the decoding while there is one.
    std::vector<Thumbnail> thumbnails_;
    KeyFrame best_;
    double best_merit_ = -1;

    std::future<void> decoding_;  // last, as its destructor waits
};

}  // namespace sbvs::ingest
