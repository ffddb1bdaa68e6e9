// SPDX-License-Identifier: GPL-2.0
// Chooses when the units of a remux are sent, apart from those of sound.
#pragma once

#include <deque>
#include <functional>

#include "ingest/ts/pes_unit.hpp"

namespace sbvs::ingest {

// Units are timed this much before their deadlines, since the merger may hold them up for sound.
constexpr Ticks kMergingSlack = 25 * kMillisecond;

// Sends units whole and in order of decode time, each between kDecodeDelay and kDecodeMargin
// before it, at the steadiest rate that allows: a string pulled taut between the two limits.
class Smoother {
public:
    using Handler = std::function<void(TimedUnit)>;

    explicit Smoother(Handler handler) : handler_(std::move(handler)) {}

    // Units may be a little out of order.
    void push(PesUnit unit);
    // Says that the units decoded before `time` have been pushed. Returns the time before which
    // no more will start.
    Ticks advance(Ticks time);
    // Sends the rest before `length`, so that a loop keeps time.
    void finish(Ticks length);

private:
    struct Held {
        PesUnit unit;
        std::int64_t packets;
    };
    struct Window {
        Ticks opens;
        Ticks closes;
    };

    Window window_of(Ticks decoded) const;
    double choose_packet_time() const;
    void send_first();

    Handler handler_;
    std::deque<Held> units_;
    std::int64_t held_packets_ = 0;
    Ticks now_ = 0;
    Ticks end_ = INT64_MAX;
};

}  // namespace sbvs::ingest
