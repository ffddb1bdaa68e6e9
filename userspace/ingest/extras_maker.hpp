// SPDX-License-Identifier: GPL-2.0
// Gathers what a title has besides its tracks, while its main track is written.
#pragma once

#include "ingest/picture/picture_capture.hpp"
#include "ingest/rendition/subtitle_lanes.hpp"

namespace sbvs::ingest {

class ExtrasMaker {
public:
    ExtrasMaker(const Options& options, Sink& sink)
        : options_(options), sink_(sink), subtitles_(subtitles_for(options)) {}

    TitleSubtitles& subtitles() { return subtitles_; }
    // Writes the main track.
    WrittenRendition write_main(Source& source, const TrackOutput& output, FrameHandler on_frame);
    format::Extras finish();

private:
    WrittenRendition write_verbatim(Source& source, const TrackOutput& output,
                                    FrameHandler on_frame);
    void list_languages(Source& source);

    const Options& options_;
    Sink& sink_;
    TitleSubtitles subtitles_;
    Findings findings_;
    std::optional<PictureCapture> pictures_;
};

}  // namespace sbvs::ingest
