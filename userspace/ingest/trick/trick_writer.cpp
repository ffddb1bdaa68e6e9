// SPDX-License-Identifier: GPL-2.0
#include "ingest/trick/trick_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/trick/trick_capture.hpp"

namespace sbvs::ingest {

namespace {

constexpr Ticks kShortestEntryInterval = kShortestKeyFrameInterval - kRounding;

class NoSink : public Sink {
public:
    void block(std::uint16_t, std::vector<std::uint8_t>) override {}
    void note(const std::string&) override {}
    void progress(const std::string&, std::uint64_t, std::uint64_t) override {}
};

template <typename Read>
PackedTrack pack_trick(const TrickPlan& plan, const WrittenRendition& base,
                       const TrackOutput& output, Read read) {
    const std::uint16_t pid = base.primary.pid;
    DatagramPacker packer(output, base.program, PcrSource::kGenerated);
    SpareClassAssigner assigner;
    Ticks next_entry = 0;
    for (const auto& [gop, start, sent] : plan.gops) {
        output.sink.progress(fmt::format("scan at {}x", plan.scale), start, plan.length);
        if (start >= next_entry) {
            packer.enter({.time = sent.front()},
                         {.position = std::clamp<Ticks>(gop->position, 0, base.duration)});
            next_entry = start + kShortestEntryInterval;
        }
        for (std::size_t index = 0; index < sent.size(); index++) {
            const SpooledFrame& frame = gop->frames[index];
            // FFmpeg warns of a jump backwards to a frame whose two timestamps are equal.
            const Ticks early = index == 0 ? kTimestampTick : 0;
            const Timestamps stamps{.pts = start + plan.delay + frame.shown,
                                    .dts = start + plan.delay + frame.decoded - early};
            auto packets = packetize_video(pid, read(frame), stamps, index == 0);
            count_up_to(packets, packer.counters().get(pid) + packets.size());

            Packet packet{.time = sent[index],
                          .decoded = stamps.dts,
                          .importance = assigner.assign(frame.importance),
                          .starts_frame = true};
            for (const PacketBytes& bytes : packets) {
                packet.bytes = bytes;
                packer.push(packet);
                packet.time += plan.packet_time;
                packet.starts_frame = false;
            }
        }
    }
    return packer.finish(plan.length);
}

}  // namespace

PackedTrack write_trick(const TrickPlan& plan, const WrittenRendition& base,
                        const TrackOutput& output) {
    return pack_trick(plan, base, output,
                      [&](const SpooledFrame& frame) { return plan.spool->read(frame); });
}

PackedTrack measure_trick(const TrickPlan& plan, const WrittenRendition& base,
                          std::chrono::microseconds cycle) {
    NoSink nowhere;
    return pack_trick(plan, base, {nowhere, cycle, 0, 0},
                      [](const SpooledFrame& frame) { return Bytes(frame.size); });
}

}  // namespace sbvs::ingest
