// SPDX-License-Identifier: GPL-2.0
// Defines a PES packet of a remux, which stays in one piece until its TS packets are sent.
#pragma once

#include <optional>

#include "ingest/ts/packet_fields.hpp"

namespace sbvs::ingest {

struct PesUnit {
    std::size_t stream = 0;  // 0 is the primary one
    std::uint16_t pid = 0;
    std::uint8_t counter = 0;  // of its first TS packet
    bool random_access = false;
    Ticks decoded = 0;
    Ticks last_decoded = 0;  // later, if it holds several frames of sound
    Bytes bytes;

    std::size_t packet_count() const { return unit_packet_count(bytes.size(), random_access); }
    void write_packet(std::size_t index, PacketBytes& packet) const {
        write_unit_packet(pid, bytes, random_access, index, packet);
        ts_set_cc(packet.data(), (counter + index) & 0xf);
        if (index == 0 && random_access) {
            tsaf_set_randomaccess(packet.data());
        }
    }
};

// What a receiver's buffers ask of the TS packets of a unit of sound.
struct ArrivalLimits {
    Ticks earliest = 0;  // before this there is no room
    Ticks latest = 0;
    Ticks spacing = 0;  // the least mean time from one to the next
};

// A unit whose TS packets are evenly spaced from `start` until `end`.
struct TimedUnit {
    PesUnit pes;
    Ticks start = 0;
    Ticks end = 0;
    std::optional<ArrivalLimits> limits;  // of sound alone
};

// Consecutive TS packets of a unit, evenly spaced in time.
struct PacketRun {
    const TimedUnit* unit;
    std::size_t first = 0;  // its index in the unit
    std::size_t count = 1;
    Ticks time = 0;
    Ticks spacing = 0;
    std::uint8_t importance = SBVS_CLASS_VITAL;
    bool starts_frame = false;
};

}  // namespace sbvs::ingest
