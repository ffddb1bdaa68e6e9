// SPDX-License-Identifier: GPL-2.0
#include "ingest/rendition/verbatim.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ingest/input/ts_probe.hpp"
#include "ingest/timing/pcr_interpolator.hpp"
#include "ingest/ts/packet_reader.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::size_t kStrideSearchSize = 1 << 20;
constexpr std::size_t kSurveySize = 8 << 20;
constexpr std::size_t kReadSize = 128 << 10;

void check_survey(const Survey& survey, const Source& source, std::optional<int> program,
                  Sink& sink) {
    if (program && survey.program.pmt.empty()) {
        throw Error("{} has no program {}; give --program one of: {}", source.name(), *program,
                    fmt::join(survey.program_numbers, ", "));
    }
    if (survey.lead.pid == kNullPid && !survey.pcr_pid) {
        throw Error("{} starts with neither media nor a clock; check that it plays", source.name());
    }
    if (survey.program_numbers.size() > 1) {
        sink.note(fmt::format("all {} programs are stored; pace and seeking follow program {}",
                              survey.program_numbers.size(), survey.program.number));
    }
}

// Follows a program that changes in mid-stream, as at a splice.
void follow_program(const Program& program, ProgramStream& lead, Indexer& indexer, Cutter& cutter) {
    indexer.flush();
    cutter.set_program(program);
    if (const ProgramStream* same = program.find(lead.pid)) {
        lead = *same;
    } else if (!program.streams.empty()) {
        const auto video = std::ranges::find_if(
            program.streams, [](const auto& stream) { return stream.video != VideoCodec::kNone; });
        lead = video != program.streams.end() ? *video : program.streams.front();
    }
    indexer.change_lead(lead);
}

void note_repairs(const PacketReader& reader, const ClockPacer& pacer, bool has_pcr, Sink& sink) {
    if (reader.stray_bytes() > 0) {
        sink.note(fmt::format("left out {} bytes that are part of no whole TS packet",
                              reader.stray_bytes()));
    }
    if (!pacer.found_pace()) {
        sink.note("the stream has no running clock, so its pace is a guess");
    } else if (!has_pcr) {
        sink.note("the stream has no PCR, so it is paced by its timestamps");
    }
    if (pacer.jumps() > 0) {
        sink.note(fmt::format("the pace runs evenly across jumps in the stream's clock: {}",
                              pacer.jumps()));
    }
}

// Of the streams that were sent, and not merely listed.
std::vector<std::string> describe(const Program& program, const Counters& sent) {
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

PlayedTrack store_verbatim(Source& source, std::optional<int> program, const TrackOutput& output,
                           FrameHandler on_frame) {
    const auto stride = find_packet_stride(source.peek(kStrideSearchSize));
    if (!stride) {
        throw Error("{} is not a transport stream; leave out --verbatim to have it remuxed",
                    source.name());
    }
    const Survey survey = survey_stream(source.peek(kSurveySize), *stride, program);
    check_survey(survey, source, program, output.sink);
    if (*stride != kPacketSize) {
        output.sink.note(fmt::format("{}-byte packets are stored as 188-byte ones", *stride));
    }

    const bool has_pcr = survey.pcr_pid.has_value();
    const bool pcr_is_listed = survey.pcr_pid == survey.program.pcr_pid;
    Cutter cutter(output, survey.program, pcr_is_listed ? Clock::kOriginal : Clock::kAbsent);
    for (const PacketBytes& packet : survey.first_packets) {
        cutter.expect(packet);
    }
    Indexer indexer({.lead = survey.lead,
                     .enter_at_start = !survey.has_key_frame,
                     .on_frame = std::move(on_frame)},
                    cutter);

    // The tables are followed twice, since packets wait between the pacer and the indexer.
    const auto number = survey.program.pmt.empty() ? std::nullopt  //
                                                   : std::optional<int>(survey.program.number);
    ProgramTracker paced_tables(number);
    ProgramStream lead = survey.lead;
    ClockPacer pacer(survey.pcr_pid.value_or(lead.pid), has_pcr, [&](const Packet& packet) {
        if (paced_tables.push(packet.bytes)) {
            follow_program(*paced_tables.program(), lead, indexer, cutter);
        }
        indexer.push(packet);
    });
    ProgramTracker read_tables(number);
    PacketReader reader(*stride, [&](const PacketBytes& packet) {
        if (pcr_is_listed && read_tables.push(packet)) {
            pacer.change_pid(read_tables.program()->pcr_pid);
        }
        pacer.push(packet);
    });

    Bytes buffer(kReadSize);
    while (const std::size_t got = source.read(buffer)) {
        reader.push(ByteView(buffer).first(got));
    }
    reader.finish();
    const Ticks length = pacer.finish();
    indexer.flush();
    note_repairs(reader, pacer, has_pcr, output.sink);

    PlayedTrack played{cutter.finish(length), survey.program, survey.lead};
    played.duration = to_ticks(played.cut.track.length);
    played.cut.track.contents = describe(survey.program, cutter.counters());
    return played;
}

}  // namespace sbvs::ingest
