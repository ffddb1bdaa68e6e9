// SPDX-License-Identifier: GPL-2.0
// Reads and writes single TS packets and PES headers. Input may be damaged in any way.
#pragma once

#include <bitstream/mpeg/ts.h>

#include <algorithm>
#include <optional>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

inline std::uint16_t pid_of(const PacketBytes& packet) {
    return ts_get_pid(packet.data());
}

inline bool starts_unit(const PacketBytes& packet) {
    return ts_get_unitstart(packet.data());
}

inline bool is_scrambled(const PacketBytes& packet) {
    return ts_get_scrambling(packet.data()) != 0;
}

// Empty when there is none that can be read.
inline ByteView payload_of(const PacketBytes& packet) {
    if (!ts_has_payload(packet.data()) || is_scrambled(packet)) {
        return {};
    }
    const std::size_t adaptation =
        ts_has_adaptation(packet.data()) ? 1 + ts_get_adaptation(packet.data()) : 0;
    return ByteView(packet).subspan(std::min(TS_HEADER_SIZE + adaptation, kPacketSize));
}

// The continuity counter that the packet's PID has after this packet, and had before it.
inline std::uint8_t counter_after(const PacketBytes& packet) {
    return ts_get_cc(packet.data());
}

std::uint8_t counter_before(const PacketBytes& packet);

bool is_discontinuous(const PacketBytes& packet);
bool is_random_access(const PacketBytes& packet);
std::optional<Ticks> pcr_of(const PacketBytes& packet);

struct Timestamps {
    Ticks pts = 0;
    Ticks dts = 0;
};

struct PesHeader {
    std::size_t size = 0;  // may exceed what was parsed
    std::optional<Timestamps> stamps;
};

std::optional<PesHeader> parse_pes_header(ByteView unit);
// Those of the PES packet that starts in this packet.
std::optional<Timestamps> timestamps_of(const PacketBytes& packet);

// A packet without payload, which leaves its PID's counter at `counter`.
PacketBytes make_empty_packet(std::uint16_t pid, std::uint8_t counter);
void set_pcr(PacketBytes& empty_packet, Ticks clock);
void set_discontinuous(PacketBytes& empty_packet);
// Numbers the packets of one PID so that the last has the counter `last`.
void count_up_to(std::span<PacketBytes> packets, std::uint8_t last);

// A PES packet or a section is cut into this many TS packets. With `flagged`, the first has room
// for the adaptation field's flags.
std::size_t unit_packet_count(std::size_t size, bool flagged);
// The start of a PES packet of video, which does not give its length.
Bytes make_video_header(Timestamps stamps);

// These leave the counters at zero.
void write_unit_packet(std::uint16_t pid, ByteView unit, bool flagged, std::size_t index,
                       PacketBytes& packet);
std::vector<PacketBytes> packetize_section(std::uint16_t pid, ByteView section, bool discontinuous);
std::vector<PacketBytes> packetize_video(std::uint16_t pid, ByteView frame, Timestamps stamps,
                                         bool random_access);
// The most packets that packetize_video() makes of a frame of `size` bytes.
std::size_t video_packet_count(std::size_t size);

}  // namespace sbvs::ingest
