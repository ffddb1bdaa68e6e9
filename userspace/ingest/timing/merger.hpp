// SPDX-License-Identifier: GPL-2.0
// Interleaves the TS packets of sound with those of the other streams.
#pragma once

#include <deque>
#include <functional>

#include "ingest/ts/pes_unit.hpp"

namespace sbvs::ingest {

// A jump leaves a track where a unit of the primary stream starts, so no unit of sound may lie
// across such a cut. Each is moved into the gap between cuts that it overlaps most. Where that
// gap is too short for it, the cut waits.
class Merger {
public:
    // Sound comes a packet at a time. Times never decrease.
    using Handler = std::function<void(PacketRun)>;

    // `sounds` are the numbers of the streams that are sound, in rising order.
    Merger(const std::vector<std::size_t>& sounds, Handler handler);

    // Those of each stream of sound come in order, and so do all the others together.
    void push(TimedUnit unit);
    // Says that every unit which starts before `time` has been pushed.
    void advance(Ticks time);
    // Makes a last cut at `time`, and sends all but the sound that comes after it.
    void finish_until(Ticks time);
    // Then sends that sound.
    void finish();

private:
    static constexpr Ticks kNever = INT64_MAX;

    // One stream of sound, or all the other streams.
    struct Lane {
        std::size_t stream = 0;
        std::deque<TimedUnit> units;
        std::size_t fitted = 0;  // how many of them lie between cuts
        // Of the first unit.
        std::size_t sent = 0;
        std::size_t packets = 0;
        Ticks packet_time = 0;
        Ticks next = kNever;  // when it would like to send
        Ticks free = 0;       // when the receiver can take another packet
    };

    void fit_until(Ticks time);
    void prepare(Lane& lane) const;
    Lane* find_open_sound();
    bool send_next(Ticks before);
    std::size_t count_run(const Lane& lane, Ticks time, Ticks before) const;
    void send(Lane& lane, Ticks time, std::size_t count);

    Handler handler_;
    std::vector<Lane> lanes_;  // the first is not sound; an earlier one wins a tie
    std::deque<Ticks> cuts_;
    std::size_t held_bytes_ = 0;
    Ticks now_ = 0;
    Ticks last_cut_ = kNever;
};

}  // namespace sbvs::ingest
