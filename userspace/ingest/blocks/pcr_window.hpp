// SPDX-License-Identifier: GPL-2.0
// Works out which times the next PCR may have, if the sound since the last is to arrive in time.
#pragma once

#include "ingest/ts/pes_unit.hpp"

namespace sbvs::ingest {

// A receiver takes the packets between two PCRs to be evenly spaced. Each packet of sound narrows
// the range of spacings that suit it, as a swinging door does.
class PcrWindow {
public:
    // Each packet of the stream is told of by one of these three.
    void restart(Ticks pcr);
    void add_others(std::int64_t count) { packets_ += count; }
    void add_sound(std::uint16_t pid, const ArrivalLimits& limits);

    // Of a PCR that would be the next packet.
    Ticks opens() const { return time_at(range_.shortest, packets_); }
    Ticks closes() const { return time_at(range_.longest, packets_); }
    // Whether a PCR could still follow, by `deadline`, after more packets.
    bool can_add_others(std::int64_t count, Ticks deadline) const {
        return time_at(range_.shortest, packets_ + count) <= deadline;
    }
    bool can_add_sound(std::uint16_t pid, const ArrivalLimits& limits, Ticks deadline) const;

private:
    // Of the time that a packet takes.
    struct Range {
        double shortest = 0;
        double longest = kSecond;
    };
    // A PID's packets from one place on, during which its transport buffer may not have emptied.
    struct Run {
        std::uint16_t pid;
        std::int64_t place;  // in packets from the PCR
        double backlog;      // the time that they take to drain
    };

    Ticks time_at(double packet_time, std::int64_t place) const {
        return pcr_ + static_cast<Ticks>(packet_time * static_cast<double>(place));
    }
    Range narrowed(std::uint16_t pid, const ArrivalLimits& limits) const;

    Ticks pcr_ = 0;
    std::int64_t packets_ = 1;  // with the PCR's own
    Range range_;
    std::vector<Run> runs_;
};

}  // namespace sbvs::ingest
