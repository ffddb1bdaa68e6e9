// SPDX-License-Identifier: GPL-2.0
#include "ingest/input/ts_probe.hpp"

#include <algorithm>
#include <map>

#include "ingest/codec/picture_parser.hpp"
#include "ingest/ts/packet_fields.hpp"
#include "ingest/ts/packet_reader.hpp"

namespace sbvs::ingest {

namespace {

struct PidCounts {
    std::size_t units = 0;
    std::size_t timestamps = 0;
    std::size_t pcrs = 0;
};

using Census = std::map<std::uint16_t, PidCounts>;

void for_each_packet(ByteView head, std::size_t stride, PacketReader::Handler handler) {
    PacketReader reader(stride, std::move(handler));
    reader.push(head);
    reader.finish();
}

// The PID with the most of something, if any has two.
std::optional<std::uint16_t> busiest(const Census& census, std::size_t PidCounts::*count) {
    const auto most = std::ranges::max_element(
        census, {}, [count](const auto& item) { return item.second.*count; });
    return most != census.end() && most->second.*count >= 2 ? std::optional(most->first)
                                                            : std::nullopt;
}

ProgramStream choose_primary(const Program& program, Census& census) {
    for (const ProgramStream& stream : program.streams) {
        if (stream.video != VideoCodec::kNone && census[stream.pid].units > 0) {
            return stream;
        }
    }
    // Audio has more units than subtitles or data.
    const auto most = std::ranges::max_element(
        program.streams, {}, [&](const auto& stream) { return census[stream.pid].units; });
    if (most != program.streams.end() && census[most->pid].units > 0) {
        return *most;
    }
    return {.pid = busiest(census, &PidCounts::timestamps).value_or(kNullPid)};
}

bool has_key_frame(ByteView head, std::size_t stride, const ProgramStream& video) {
    PictureParser parser(video.video);
    Bytes unit;
    bool found = false;
    const auto end_unit = [&] {
        const auto header = parse_pes_header(unit);
        found = found || (header && header->size <= unit.size() &&
                          parser.parse(ByteView(unit).subspan(header->size)).key && header->stamps);
        unit.clear();
    };
    for_each_packet(head, stride, [&](const PacketBytes& packet) {
        if (found || pid_of(packet) != video.pid) {
            return;
        }
        if (starts_unit(packet)) {
            end_unit();
        }
        if (starts_unit(packet) || !unit.empty()) {
            const ByteView payload = payload_of(packet);
            unit.insert(unit.end(), payload.begin(), payload.end());
        }
    });
    end_unit();
    return found;
}

}  // namespace

TsProbe probe_stream(ByteView head, std::size_t stride, std::optional<int> program) {
    TsProbe probe;
    ProgramTracker tracker(program);
    Census census;
    for_each_packet(head, stride, [&](const PacketBytes& packet) {
        const auto [item, is_new] = census.try_emplace(pid_of(packet));
        if (is_new) {
            probe.first_packets.push_back(packet);
        }
        item->second.units += starts_unit(packet) ? 1 : 0;
        item->second.timestamps += timestamps_of(packet) ? 1 : 0;
        item->second.pcrs += pcr_of(packet) ? 1 : 0;
        if (!tracker.program()) {
            tracker.push(packet);
        }
    });
    probe.program = tracker.program().value_or(Program{});
    probe.program_numbers = tracker.numbers();
    probe.primary = choose_primary(probe.program, census);
    probe.has_key_frame =
        probe.primary.video != VideoCodec::kNone && has_key_frame(head, stride, probe.primary);
    probe.pcr_pid = census[probe.program.pcr_pid].pcrs >= 2 ? probe.program.pcr_pid
                                                            : busiest(census, &PidCounts::pcrs);
    return probe;
}

}  // namespace sbvs::ingest
