// SPDX-License-Identifier: GPL-2.0
#include "ingest/extras_maker.hpp"

#include "ingest/input/stream_selection.hpp"
#include "ingest/input/tags.hpp"
#include "ingest/job/job.hpp"
#include "ingest/picture/poster.hpp"
#include "ingest/rendition/verbatim.hpp"
#include "util/advice.hpp"

namespace sbvs::ingest {

WrittenRendition ExtrasMaker::write_main(Source& source, const TrackOutput& output,
                                         FrameHandler on_frame) {
    if (options_.pictures) {
        on_frame = [this, other = std::move(on_frame)](const Frame& frame,
                                                       const PictureParser& parser) {
            (pictures_ ? *pictures_ : pictures_.emplace(findings_.claimed_duration))(frame, parser);
            if (other) {
                other(frame, parser);
            }
        };
    }
    if (options_.verbatim) {
        return write_verbatim(source, output, std::move(on_frame));
    }
    return remux(source, {options_.program, options_.transcode}, subtitles_, &findings_, output,
                 std::move(on_frame));
}

WrittenRendition ExtrasMaker::write_verbatim(Source& source, const TrackOutput& output,
                                             FrameHandler on_frame) {
    SubtitleLanes lanes(subtitles_, {}, sink_);
    if (!subtitles_.sources.empty()) {
        sink_.note(fmt::format(
            "subtitle files are kept as text, but TVs will not get them; leave out {} for that",
            option("verbatim")));
    }
    WrittenRendition written =
        store_verbatim(source, options_.program, output, std::move(on_frame));
    if (source.seekable()) {
        list_languages(source);
    }
    const AvPacket last = make_packet();
    last->pts = last->dts = written.duration / kTimestampTick;
    lanes.advance(*last);
    for (const std::string& note : lanes.finish()) {
        sink_.note(note);
    }
    lanes.record(findings_, 0);
    // Its renditions have the streams that it has.
    subtitles_.sources.clear();
    return written;
}

void ExtrasMaker::list_languages(Source& source) {
    try {
        Demuxer demuxer(source, options_.program);
        for (const AVStream* stream : streams_of(demuxer.format(), options_.program)) {
            list_languages_of(findings_.description, *stream->codecpar, languages_of(*stream));
        }
    } catch (const BadInput&) {
        // What FFmpeg cannot read can still be sent as it is.
    }
}

format::Extras ExtrasMaker::finish() {
    format::Extras extras{.description = std::move(findings_.description),
                          .subtitles = std::move(findings_.subtitles)};
    if (pictures_) {
        auto [thumbnails, frame] = pictures_->finish();
        extras.thumbnails = std::move(thumbnails);
        extras.poster = std::move(frame);
        mark_as_frame(extras.poster);
    }
    try {
        if (options_.pictures && !findings_.cover.empty()) {
            extras.poster = make_poster(findings_.cover);
        }
    } catch (const BadInput& error) {
        sink_.note(fmt::format("left out the file's cover picture: {}", error.what()));
    }
    return extras;
}

}  // namespace sbvs::ingest
