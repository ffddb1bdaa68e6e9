// SPDX-License-Identifier: GPL-2.0
#include "ingest/rendition/verbatim.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ingest/input/ts_probe.hpp"
#include "ingest/timing/pcr_interpolator.hpp"
#include "ingest/ts/packet_reader.hpp"
#include "util/advice.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::size_t kStrideSearchSize = 1 << 20;
constexpr std::size_t kProbeSize = 8 << 20;
constexpr std::size_t kReadSize = 128 << 10;

void check_probe(const TsProbe& probe, const Source& source, std::optional<int> program,
                 Sink& sink) {
    if (program && probe.program.pmt.empty()) {
        throw BadInput("{} has no program {}; give {} one of: {}", source.name(), *program,
                       option("program"), fmt::join(probe.program_numbers, ", "));
    }
    if (probe.primary.pid == kNullPid && !probe.pcr_pid) {
        throw BadInput("{} starts with neither media nor a clock; check that it plays",
                       source.name());
    }
    if (probe.program_numbers.size() > 1) {
        sink.note(fmt::format("all {} programs are stored; pace and seeking follow program {}",
                              probe.program_numbers.size(), probe.program.number));
    }
}

// Follows a program that changes in mid-stream, as at a splice.
void follow_program(const Program& program, ProgramStream& primary, FrameIndexer& indexer,
                    DatagramPacker& packer) {
    indexer.flush();
    packer.set_program(program);
    if (const ProgramStream* same = program.find(primary.pid)) {
        primary = *same;
    } else if (!program.streams.empty()) {
        const auto video = std::ranges::find_if(
            program.streams, [](const auto& stream) { return stream.video != VideoCodec::kNone; });
        primary = video != program.streams.end() ? *video : program.streams.front();
    }
    indexer.change_primary(primary);
}

void note_repairs(const PacketReader& reader, const PcrInterpolator& interpolator, bool has_pcr,
                  Sink& sink) {
    if (reader.stray_bytes() > 0) {
        sink.note(fmt::format("left out {} bytes that are part of no whole TS packet",
                              reader.stray_bytes()));
    }
    if (!interpolator.found_pace()) {
        sink.note("the stream has no running clock, so its pace is a guess");
    } else if (!has_pcr) {
        sink.note("the stream has no PCR, so it is paced by its timestamps");
    }
    if (interpolator.jumps() > 0) {
        sink.note(fmt::format("the pace runs evenly across jumps in the stream's clock: {}",
                              interpolator.jumps()));
    }
}

// Of the streams that were sent, and not merely listed.
std::vector<std::string> describe(const Program& program, const ContinuityCounters& sent) {
    std::vector<std::string> contents;
    for (const auto& [pid, type, video] : program.streams) {
        if (sent.has(pid)) {
            const std::string kind =
                video != VideoCodec::kNone ? "video" : fmt::format("PID {}", pid);
            contents.push_back(fmt::format("{}: {}", kind, describe_stream_type(type)));
        }
    }
    return contents;
}

}  // namespace

std::size_t require_transport_stream(Source& source) {
    const auto stride = find_packet_stride(source.peek(kStrideSearchSize));
    if (!stride) {
        throw BadInput("{} is not a transport stream; leave out {} to have it remuxed",
                       source.name(), option("verbatim"));
    }
    return *stride;
}

WrittenRendition store_verbatim(Source& source, std::optional<int> program,
                                const TrackOutput& output, FrameHandler on_frame) {
    const std::size_t stride = require_transport_stream(source);
    const TsProbe probe = probe_stream(source.peek(kProbeSize), stride, program);
    check_probe(probe, source, program, output.sink);
    if (stride != kPacketSize) {
        output.sink.note(fmt::format("{}-byte packets are stored as 188-byte ones", stride));
    }

    const bool has_pcr = probe.pcr_pid.has_value();
    const bool pcr_is_listed = probe.pcr_pid == probe.program.pcr_pid;
    DatagramPacker packer(output, probe.program,
                          pcr_is_listed ? PcrSource::kOriginal : PcrSource::kAbsent);
    for (const PacketBytes& packet : probe.first_packets) {
        packer.expect(packet);
    }
    FrameIndexer indexer({.primary = probe.primary,
                          .enter_at_start = !probe.has_key_frame,
                          .on_frame = std::move(on_frame)},
                         packer);

    // The tables are followed twice, since packets wait between the interpolator and the indexer.
    const auto number = probe.program.pmt.empty() ? std::nullopt  //
                                                  : std::optional<int>(probe.program.number);
    ProgramTracker paced_tables(number);
    ProgramStream primary = probe.primary;
    PcrInterpolator interpolator(
        probe.pcr_pid.value_or(primary.pid), has_pcr, [&](const Packet& packet) {
            if (paced_tables.push(packet.bytes)) {
                follow_program(*paced_tables.program(), primary, indexer, packer);
            }
            indexer.push(packet);
        });
    ProgramTracker read_tables(number);
    PacketReader reader(stride, [&](const PacketBytes& packet) {
        if (pcr_is_listed && read_tables.push(packet)) {
            interpolator.change_pid(read_tables.program()->pcr_pid);
        }
        interpolator.push(packet);
    });

    Bytes buffer(kReadSize);
    while (const std::size_t got = source.read(buffer)) {
        reader.push(ByteView(buffer).first(got));
    }
    reader.finish();
    const Ticks length = interpolator.finish();
    indexer.flush();
    note_repairs(reader, interpolator, has_pcr, output.sink);

    WrittenRendition written{packer.finish(length), probe.program, probe.primary};
    written.duration = to_ticks(written.packed.track.length);
    written.packed.track.contents = describe(probe.program, packer.counters());
    return written;
}

}  // namespace sbvs::ingest
