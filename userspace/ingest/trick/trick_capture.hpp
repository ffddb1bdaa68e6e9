// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/options.hpp"
#include "ingest/trick/gop_spool.hpp"

namespace sbvs::ingest {

// A trick track shows at most ten key frames a second.
constexpr Ticks kShortestKeyFrameInterval = 100 * kMillisecond;

// What trick tracks need of a track's video.
struct Recording {
    Reel key_frames;                   // a shot each; they can follow one another in any order
    Reel groups;                       // all the video, a shot for each group of pictures
    bool groups_are_separable = true;  // once they have lost their leading frames
};

// Makes the recording as the track is written.
class Recorder {
public:
    Recorder(Trick trick, int slowest_scale);

    // Empty if nothing is needed. The recorder must outlive it.
    FrameHandler handler();
    Recording finish();

private:
    void record(const Frame& frame, const PictureParser& parser);
    void keep_frame();
    void keep_key_frame();
    bool wants_key_frame() const;

    Trick trick_;
    Ticks key_interval_;
    Recording recording_;
    VideoCodec codec_ = VideoCodec::kNone;
    // A frame may run over several PES packets. No bytes are gathered of one that is not wanted.
    Frame frame_;
    Bytes bytes_;
};

}  // namespace sbvs::ingest
