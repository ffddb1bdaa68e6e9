// SPDX-License-Identifier: GPL-2.0
// The subtitles that one rendition converts: those of other files, and those that come with it.
#pragma once

#include <deque>

#include "ingest/rendition/remux.hpp"
#include "ingest/rendition/ts_muxer.hpp"
#include "ingest/subtitle/converter.hpp"
#include "ingest/subtitle/file.hpp"

namespace sbvs::ingest {

// What all renditions of a title share. The main track reads the files and adds its own.
struct TitleSubtitles {
    std::vector<SubtitleFile> unread;
    std::optional<std::vector<std::string>> dvb_languages;  // as ICU names them
    bool has_renditions = false;
    std::vector<SubtitleSource> sources;
    std::vector<Bytes> fonts;
};

// Throws Error if an option names no language or no encoding.
TitleSubtitles subtitles_for(const Options& options);

class SubtitleLanes {
public:
    struct Film {
        std::optional<VideoShape> video;  // without it, nothing is drawn
        AVRational frame_rate{0, 1};
        std::int64_t start = 0;  // the time from which a file of subtitles counts
    };

    SubtitleLanes(TitleSubtitles& title, const Film& film, Sink& sink);

    // Returns the number that push() takes.
    std::size_t add_embedded(const AVCodecParameters& parameters, const format::Language& language);
    // After those. `write` gets each packet with its stream's place in `muxed`.
    void add_streams(std::vector<MuxedStream>& muxed, PacketHandler write);

    void push(std::size_t lane, AvPacket packet);
    // Follows the film's primary stream.
    void advance(const AVPacket& packet);
    // Returns the notes.
    std::vector<std::string> finish();

    void describe(std::vector<std::string>& contents) const;
    // `origin` is the time of position 0.
    void record(Findings& findings, std::int64_t origin) const;

private:
    struct Track {
        std::size_t source = 0;
        bool embedded = false;
        bool drawn = false;
        std::size_t replayed = 0;
        int muxed = 0;
        std::optional<SubtitleConverter> converter;
    };

    void add_track(std::size_t source, bool embedded);
    void replay_until(Track& track, std::int64_t time);

    TitleSubtitles& title_;
    Film film_;
    std::deque<Track> tracks_;
    PacketHandler write_;
    std::int64_t end_;
};

// Adds the fonts that are attached to a file.
void take_fonts(TitleSubtitles& title, const AVFormatContext& format);

}  // namespace sbvs::ingest
