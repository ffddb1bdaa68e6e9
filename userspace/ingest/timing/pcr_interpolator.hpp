// SPDX-License-Identifier: GPL-2.0
// Times the packets of a stream that is stored untouched, evenly between readings of its clock.
#pragma once

#include <functional>
#include <optional>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

class PcrInterpolator {
public:
    using Handler = std::function<void(const Packet&)>;

    // The clock is the PCR on `pid` or, without `use_pcr`, the decode times there.
    PcrInterpolator(std::uint16_t pid, bool use_pcr, Handler handler)
        : pid_(pid), use_pcr_(use_pcr), handler_(std::move(handler)) {}

    void push(const PacketBytes& packet);
    void change_pid(std::uint16_t pid) { pid_ = pid; }
    // Returns the track's length.
    Ticks finish();

    std::size_t jumps() const { return jumps_; }
    // Whether the clock was ever seen to run. If not, the pace was a guess.
    bool found_pace() const { return timed_packets_ > 0; }

private:
    std::optional<Ticks> read_clock(const PacketBytes& packet) const;
    bool is_continuous(Ticks step, const PacketBytes& packet) const;
    Ticks usual_time(std::size_t packets) const;
    Ticks guess_step(std::size_t packets) const;
    void release(std::size_t count, Ticks duration);

    std::uint16_t pid_;
    bool use_pcr_;
    Handler handler_;
    std::vector<PacketBytes> held_;
    std::size_t before_first_reading_ = 0;  // of held_
    std::optional<Ticks> clock_;            // at the first packet held after those
    Ticks time_ = 0;                        // of the first packet held
    Ticks last_step_ = 0;
    std::size_t last_count_ = 0;
    // The recent pace, as two sums that fade together.
    double timed_packets_ = 0;
    double timed_ticks_ = 0;
    std::size_t jumps_ = 0;
};

}  // namespace sbvs::ingest
