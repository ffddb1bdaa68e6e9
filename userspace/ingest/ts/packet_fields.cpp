// SPDX-License-Identifier: GPL-2.0
#include "ingest/ts/packet_fields.hpp"

#include <bitstream/mpeg/pes.h>
#include <bitstream/mpeg/ts.h>

#include <algorithm>
#include <cstring>

namespace sbvs::ingest {

namespace {

constexpr std::size_t kFullPayload = TS_SIZE - TS_HEADER_SIZE;
constexpr std::size_t kFlaggedPayload = TS_SIZE - TS_HEADER_SIZE_AF;

bool has_adaptation_of(const PacketBytes& packet, std::size_t header_size) {
    return ts_has_adaptation(packet.data()) && !ts_get_transporterror(packet.data()) &&
           ts_get_adaptation(packet.data()) >= header_size - TS_HEADER_SIZE - 1;
}

bool has_flags(const PacketBytes& packet) {
    return has_adaptation_of(packet, TS_HEADER_SIZE_AF);
}

std::vector<PacketBytes> packetize(std::uint16_t pid, ByteView unit, bool flagged) {
    std::vector<PacketBytes> packets(unit_packet_count(unit.size(), flagged));
    for (std::size_t index = 0; index < packets.size(); index++) {
        write_unit_packet(pid, unit, flagged, index, packets[index]);
    }
    return packets;
}

}  // namespace

bool is_discontinuous(const PacketBytes& packet) {
    return has_flags(packet) && tsaf_has_discontinuity(packet.data());
}

bool is_random_access(const PacketBytes& packet) {
    return has_flags(packet) && tsaf_has_randomaccess(packet.data());
}

std::optional<Ticks> pcr_of(const PacketBytes& packet) {
    if (!has_adaptation_of(packet, TS_HEADER_SIZE_PCR) || !tsaf_has_pcr(packet.data())) {
        return std::nullopt;
    }
    return tsaf_get_pcr(packet.data()) * kTimestampTick + tsaf_get_pcrext(packet.data());
}

std::uint8_t counter_before(const PacketBytes& packet) {
    return (counter_after(packet) - (ts_has_payload(packet.data()) ? 1 : 0)) & 0xf;
}

std::optional<PesHeader> parse_pes_header(ByteView unit) {
    const std::uint8_t* pes = unit.data();
    if (unit.size() < PES_HEADER_SIZE_NOPTS || !pes_validate(pes) || !pes_validate_header(pes)) {
        return std::nullopt;
    }
    PesHeader header{.size = std::size_t{PES_HEADER_SIZE_NOPTS} + pes_get_headerlength(pes)};
    const std::size_t present = std::min(header.size, unit.size());
    if (present >= PES_HEADER_SIZE_PTS && pes_has_pts(pes)) {
        const auto pts = static_cast<Ticks>(pes_get_pts(pes));
        const bool has_dts = present >= PES_HEADER_SIZE_PTSDTS && pes_has_dts(pes);
        const Ticks dts = has_dts ? static_cast<Ticks>(pes_get_dts(pes)) : pts;
        header.stamps = {.pts = pts * kTimestampTick, .dts = dts * kTimestampTick};
    }
    return header;
}

std::optional<Timestamps> timestamps_of(const PacketBytes& packet) {
    if (!starts_unit(packet)) {
        return std::nullopt;
    }
    const auto header = parse_pes_header(payload_of(packet));
    return header ? header->stamps : std::nullopt;
}

PacketBytes make_empty_packet(std::uint16_t pid, std::uint8_t counter) {
    PacketBytes packet;
    ts_init(packet.data());
    ts_set_pid(packet.data(), pid);
    ts_set_cc(packet.data(), counter);
    ts_set_adaptation(packet.data(), kFullPayload - 1);
    return packet;
}

void set_pcr(PacketBytes& empty_packet, Ticks clock) {
    tsaf_set_pcr(empty_packet.data(), wrap_clock(clock) / kTimestampTick);
    tsaf_set_pcrext(empty_packet.data(), wrap_clock(clock) % kTimestampTick);
}

void set_discontinuous(PacketBytes& empty_packet) {
    tsaf_set_discontinuity(empty_packet.data());
}

void count_up_to(std::span<PacketBytes> packets, std::uint8_t last) {
    std::size_t counter = last - packets.size();
    for (PacketBytes& packet : packets) {
        ts_set_cc(packet.data(), ++counter & 0xf);
    }
}

std::size_t unit_packet_count(std::size_t size, bool flagged) {
    return (size + (flagged ? kFullPayload - kFlaggedPayload : 0) + kFullPayload - 1) /
           kFullPayload;
}

Bytes make_video_header(Timestamps stamps) {
    Bytes header(PES_HEADER_SIZE_PTSDTS);
    pes_init(header.data());
    pes_set_streamid(header.data(), PES_STREAM_ID_VIDEO_MPEG);
    pes_set_length(header.data(), 0);
    pes_set_headerlength(header.data(), 0);
    pes_set_pts(header.data(), wrap_clock(stamps.pts) / kTimestampTick);
    if (stamps.dts / kTimestampTick != stamps.pts / kTimestampTick) {
        pes_set_dts(header.data(), wrap_clock(stamps.dts) / kTimestampTick);
    }
    header.resize(PES_HEADER_SIZE_NOPTS + pes_get_headerlength(header.data()));
    return header;
}

void write_unit_packet(std::uint16_t pid, ByteView unit, bool flagged, std::size_t index,
                       PacketBytes& packet) {
    const std::size_t first_size = flagged ? kFlaggedPayload : kFullPayload;
    const std::size_t offset = index == 0 ? 0 : first_size + (index - 1) * kFullPayload;
    const std::size_t size = std::min(unit.size() - offset, index == 0 ? first_size : kFullPayload);
    ts_init(packet.data());
    ts_set_pid(packet.data(), pid);
    ts_set_payload(packet.data());
    if (index == 0) {
        ts_set_unitstart(packet.data());
    }
    if (size == kFullPayload) {  // nearly always, and a copy of a fixed size is much quicker
        std::memcpy(&packet[TS_HEADER_SIZE], &unit[offset], kFullPayload);
    } else {
        ts_set_adaptation(packet.data(), kFullPayload - size - 1);
        std::memcpy(&packet[TS_SIZE - size], &unit[offset], size);
    }
}

std::vector<PacketBytes> packetize_section(std::uint16_t pid, ByteView section,
                                           bool discontinuous) {
    // A pointer field of zero leads, and stuffing follows, as receivers expect of tables.
    std::size_t room = discontinuous ? kFlaggedPayload : kFullPayload;
    while (room < 1 + section.size()) {
        room += kFullPayload;
    }
    Bytes unit(room, 0xff);
    unit.at(0) = 0;
    std::ranges::copy(section, unit.begin() + 1);

    auto packets = packetize(pid, unit, discontinuous);
    if (discontinuous) {
        tsaf_set_discontinuity(packets.front().data());
    }
    return packets;
}

std::vector<PacketBytes> packetize_video(std::uint16_t pid, ByteView frame, Timestamps stamps,
                                         bool random_access) {
    Bytes unit = make_video_header(stamps);
    unit.insert(unit.end(), frame.begin(), frame.end());

    auto packets = packetize(pid, unit, random_access);
    if (random_access) {
        tsaf_set_randomaccess(packets.front().data());
    }
    return packets;
}

std::size_t video_packet_count(std::size_t size) {
    return unit_packet_count(PES_HEADER_SIZE_PTSDTS + size, true);
}

}  // namespace sbvs::ingest
