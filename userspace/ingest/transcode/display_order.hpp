// SPDX-License-Identifier: GPL-2.0
// Gives H.264 or HEVC frames the times to be shown at, from the order that their headers give, for
// containers that have only decode times.
#pragma once

#include <deque>

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

class DisplayOrder {
public:
    DisplayOrder(const AVCodecParameters& video, PacketHandler handler);

    // `restarts` says that the frame begins a new count.
    void push(AvPacket packet, bool restarts);
    void finish();

private:
    struct Held {
        AvPacket packet;
        std::pair<std::size_t, int> order;  // the count, and the place in it
    };

    void show_first(std::int64_t time);
    static void close_parser(AVCodecParserContext** parser) { av_parser_close(*parser); }

    PacketHandler handler_;
    AvCodec codec_;
    AvPointer<AVCodecParserContext, close_parser> parser_;
    std::size_t depth_;
    std::deque<Held> held_;
    std::size_t unshown_ = 0;
    std::size_t restarts_ = 0;
    std::int64_t step_ = 0;  // between decode times; AVI understates durations
};

}  // namespace sbvs::ingest
