// SPDX-License-Identifier: GPL-2.0
// Puts the packets of several streams in order of decode time, within bounded memory.
#pragma once

#include <deque>

#include "ingest/ffmpeg/objects.hpp"

namespace sbvs::ingest {

class Interleaver {
public:
    // It waits for the streams that are continuous, and not for the others. For their sake it
    // keeps the last `hold_back` of the continuous streams, in the packets' time base.
    explicit Interleaver(const std::vector<bool>& continuous, std::int64_t hold_back = 0);

    void push(AvPacket packet);
    void finish() { finished_ = true; }
    // Whether the next packet is known.
    bool ready() const;
    AvPacket pop();
    // A stream's next packet, or null.
    const AVPacket* peek(std::size_t stream) const;

private:
    struct Queue {
        bool continuous = false;
        std::deque<AvPacket> packets;
    };

    std::vector<Queue> queues_;
    std::int64_t hold_back_;
    std::size_t held_bytes_ = 0;
    bool finished_ = false;
};

}  // namespace sbvs::ingest
