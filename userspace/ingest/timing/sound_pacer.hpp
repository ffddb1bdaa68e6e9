// SPDX-License-Identifier: GPL-2.0
// Chooses when the units of one stream of sound are sent, so that they fit a receiver's buffers.
#pragma once

#include <deque>

#include "ingest/ffmpeg/objects.hpp"
#include "ingest/ts/pes_unit.hpp"

namespace sbvs::ingest {

// A unit's packets are spread over no longer than this.
constexpr Ticks kLongestSoundUnit = 100 * kMillisecond;

// The receiver is the T-STD of ISO/IEC 13818-1, which has room for only two or three frames of
// sound at a high rate. So sound goes at its own pace, and not ahead of time as video does: each
// unit in the middle of the time between there being room for it and its being decoded.
class SoundPacer {
public:
    explicit SoundPacer(const AVCodecParameters& parameters);

    // Units come in order.
    TimedUnit time(PesUnit unit);

private:
    struct Buffered {
        std::size_t size;
        Ticks leaves;
    };

    Ticks make_room(const PesUnit& unit);

    std::size_t buffer_size_;
    std::size_t pair_size_;  // what just two units may fill
    Ticks spacing_;
    std::deque<Buffered> buffered_;
    std::size_t fullness_ = 0;
    Ticks room_from_ = 0;
    Ticks last_decoded_ = -kLongestSoundUnit;
};

}  // namespace sbvs::ingest
