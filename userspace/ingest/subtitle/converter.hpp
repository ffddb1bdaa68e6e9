// SPDX-License-Identifier: GPL-2.0
// Turns a track of subtitles into DVB subtitles, and a track of text into WebVTT too.
//
//   cue decoder and text painter, or bitmap painter -> overlay -> DVB page -> display sets
#pragma once

#include "format/extras.hpp"
#include "ingest/subtitle/cue_decoder.hpp"
#include "ingest/subtitle/dvb_page.hpp"
#include "ingest/subtitle/painter.hpp"

namespace sbvs::ingest {

// Text, PGS and VobSub. DVB subtitles and teletext need no converting.
bool can_convert_subtitles(AVCodecID codec);

struct SubtitlePlan {
    format::Language language;
    std::optional<VideoShape> video;  // a pixel aspect of 0 is taken as 1
    std::vector<ByteView> fonts;      // files that came with the film, which are copied
    bool make_dvb = true;
};

// All times are at 90 kHz.
class SubtitleConverter {
public:
    SubtitleConverter(const AVCodecParameters& input, const SubtitlePlan& plan,
                      PacketHandler handler);

    const AVCodecParameters& output() const { return *output_; }
    // A packet may come any time before it is due. Those of bitmaps must keep their file's order.
    void push(AvPacket packet);
    // Passes on each display set that is due by then. Their times rise.
    void advance(std::int64_t now);
    // Passes on the rest, and clears the screen by `end`.
    void finish(std::int64_t end);

    bool is_text() const { return text_ != nullptr; }
    // Of text, with times that count from `origin`.
    std::string webvtt(std::int64_t origin) const;
    // What the user should know. They do not name the track.
    std::vector<std::string> notes() const;

private:
    std::int64_t next_step();
    void step(std::int64_t time);
    void send(std::int64_t time, bool is_repeat);
    bool is_showing() const { return !page_.regions.empty(); }

    PacketHandler handler_;
    VideoShape canvas_;
    AvParameters output_;
    std::unique_ptr<CueDecoder> text_;
    std::unique_ptr<Painter> painter_;  // if DVB is wanted

    DvbPage page_;
    std::int64_t page_since_ = 0;
    std::int64_t page_until_ = 0;
    std::int64_t expiry_ = 0;  // when a receiver would take the page down by itself
    std::int64_t earliest_step_ = -kEndOfTime;
    std::int64_t end_ = kEndOfTime;
    unsigned sets_sent_ = 0;
    std::size_t pages_cut_ = 0;
};

}  // namespace sbvs::ingest
