// SPDX-License-Identifier: GPL-2.0
// Captures the video that trick tracks need while a rendition is being written.
#pragma once

#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/options.hpp"
#include "ingest/trick/gop_spool.hpp"

namespace sbvs::ingest {

// A trick track shows at most ten key frames a second.
constexpr Ticks kShortestKeyFrameInterval = 100 * kMillisecond;
// Times that were rounded must still count as a whole interval apart.
constexpr Ticks kRounding = kMillisecond;

// What trick tracks need of a track's video.
struct CapturedVideo {
    GopSpool key_frames;               // a GOP each; they can follow one another in any order
    GopSpool groups;                   // all the video, in its own GOPs
    bool groups_are_separable = true;  // once they have lost their leading frames
};

class TrickCapture {
public:
    TrickCapture(Trick trick, int slowest_scale);

    // Empty if nothing is needed. This object must outlive it.
    FrameHandler handler();
    CapturedVideo finish();

private:
    void capture(const Frame& frame, const PictureParser& parser);
    void keep_frame();
    void keep_key_frame();
    bool wants_key_frame() const;

    Trick trick_;
    Ticks key_interval_;
    CapturedVideo captured_;
    VideoCodec codec_ = VideoCodec::kNone;
    // A frame may run over several PES packets. No bytes are gathered of one that is not wanted.
    Frame frame_;
    Bytes bytes_;
};

}  // namespace sbvs::ingest
