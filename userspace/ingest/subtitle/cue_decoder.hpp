// SPDX-License-Identifier: GPL-2.0
// Decodes text subtitles of any kind and encoding into cues in the markup of ASS.
#pragma once

#include <deque>

#include "ingest/subtitle/subtitle_decoder.hpp"

namespace sbvs::ingest {

struct Cue {
    std::int64_t start = 0;  // at 90 kHz
    std::int64_t end = 0;
    std::string fields;  // those of an ASS event before its text, from ReadOrder on
    std::string style;
    std::string text;
    bool is_animated = false;
};

class CueDecoder {
public:
    // The language helps to guess an encoding.
    CueDecoder(const AVCodecParameters& input, std::string language);

    void push(AVPacket& packet);
    // In the order that they came. A cue that had no duration may still be cut short.
    const std::deque<Cue>& cues() const { return cues_; }
    // The styles of ASS. It is empty for the other kinds, which get the house style.
    const std::string& header() const { return header_; }
    std::vector<std::string> notes() const;

private:
    AvPacket as_utf8(const AVPacket& packet);
    std::string recode(ByteView text);
    void add_cue(std::string_view event, const AVPacket& packet);

    std::string language_;
    std::string header_;
    SubtitleDecoder decoder_;
    std::deque<Cue> cues_;
    bool last_is_open_ = false;
    std::string legacy_sample_;  // text that was not Unicode, to guess from
    std::string code_page_;
};

}  // namespace sbvs::ingest
