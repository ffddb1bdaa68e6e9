// SPDX-License-Identifier: GPL-2.0
// Makes the packets that a receiver needs when a stream jumps to an entry point.
#pragma once

#include <optional>

#include "ingest/ts/packet.hpp"
#include "ingest/ts/program.hpp"

namespace sbvs::ingest {

// The continuity counter that each PID has reached.
class ContinuityCounters {
public:
    ContinuityCounters() { counters_.fill(kUnseen); }

    void set(std::uint16_t pid, std::uint8_t counter) {
        if (counters_[pid] == kUnseen && pid != kNullPid) {
            seen_.push_back(pid);
        }
        counters_[pid] = counter;
    }

    // A PID's first packet will have the counter 0, unless set() says otherwise.
    std::uint8_t get(std::uint16_t pid) const { return counters_[pid] & 0xf; }
    bool has(std::uint16_t pid) const { return counters_[pid] != kUnseen; }
    const std::vector<std::uint16_t>& seen() const { return seen_; }

private:
    static constexpr std::uint8_t kUnseen = 0xff;

    std::array<std::uint8_t, kPidCount> counters_;
    std::vector<std::uint16_t> seen_;
};

struct Entry {
    Ticks position = 0;
    // Packets of the video's PID that prepare the decoder for the key frame.
    std::vector<PacketBytes> preamble;
};

// The tables, a discontinuity mark on every PID, and the preamble, all numbered so that the
// packets after the entry point continue them. `clock` is the PCR, if the stream has one.
std::vector<PacketBytes> make_lead_in(const Program& program, const ContinuityCounters& counters,
                                      std::optional<Ticks> clock, const Entry& entry);

}  // namespace sbvs::ingest
