// SPDX-License-Identifier: GPL-2.0
#include "ingest/ts/packet_fields.hpp"

#include <bitstream/mpeg/pes.h>
#include <bitstream/mpeg/ts.h>

#include <algorithm>

namespace sbvs::ingest {

namespace {

constexpr std::size_t kFullPayload = TS_SIZE - TS_HEADER_SIZE;
constexpr std::size_t kFlaggedPayload = TS_SIZE - TS_HEADER_SIZE_AF;
constexpr std::uint8_t kPcrFlag = 0x10;

bool has_adaptation_of(const PacketBytes& packet, std::size_t header_size) {
    return ts_has_adaptation(packet.data()) && !ts_get_transporterror(packet.data()) &&
           ts_get_adaptation(packet.data()) >= header_size - TS_HEADER_SIZE - 1;
}

bool has_flags(const PacketBytes& packet) {
    return has_adaptation_of(packet, TS_HEADER_SIZE_AF);
}

// With `flagged`, the first packet has room for the adaptation field's flags.
std::vector<PacketBytes> packetize(std::uint16_t pid, ByteView unit, bool flagged) {
    std::vector<PacketBytes> packets;
    packets.reserve(unit.size() / kFullPayload + 2);
    while (!unit.empty()) {
        const bool first = packets.empty();
        const auto size = std::min(unit.size(), first && flagged ? kFlaggedPayload : kFullPayload);
        std::uint8_t* packet = packets.emplace_back().data();
        ts_init(packet);
        ts_set_pid(packet, pid);
        ts_set_payload(packet);
        if (first) {
            ts_set_unitstart(packet);
        }
        if (size < kFullPayload) {
            ts_set_adaptation(packet, kFullPayload - size - 1);
        }
        std::copy_n(unit.begin(), size, packet + TS_SIZE - size);
        unit = unit.subspan(size);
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

void erase_pcr(PacketBytes& packet) {
    if (pcr_of(packet)) {
        packet[TS_HEADER_SIZE_AF - 1] &= ~kPcrFlag;
        std::fill(&packet[TS_HEADER_SIZE_AF], &packet[TS_HEADER_SIZE_PCR], 0xff);
    }
}

void count_up_to(std::span<PacketBytes> packets, std::uint8_t last) {
    std::size_t counter = last - packets.size();
    for (PacketBytes& packet : packets) {
        ts_set_cc(packet.data(), ++counter & 0xf);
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
    Bytes unit(PES_HEADER_SIZE_PTSDTS);
    pes_init(unit.data());
    pes_set_streamid(unit.data(), PES_STREAM_ID_VIDEO_MPEG);
    pes_set_length(unit.data(), 0);
    pes_set_headerlength(unit.data(), 0);
    pes_set_pts(unit.data(), wrap_clock(stamps.pts) / kTimestampTick);
    if (stamps.dts / kTimestampTick != stamps.pts / kTimestampTick) {
        pes_set_dts(unit.data(), wrap_clock(stamps.dts) / kTimestampTick);
    }
    unit.resize(PES_HEADER_SIZE_NOPTS + pes_get_headerlength(unit.data()));
    unit.insert(unit.end(), frame.begin(), frame.end());

    auto packets = packetize(pid, unit, random_access);
    if (random_access) {
        tsaf_set_randomaccess(packets.front().data());
    }
    return packets;
}

std::size_t video_packet_count(std::size_t size) {
    const std::size_t headers = PES_HEADER_SIZE_PTSDTS + kFullPayload - kFlaggedPayload;
    return (headers + size + kFullPayload - 1) / kFullPayload;
}

}  // namespace sbvs::ingest
