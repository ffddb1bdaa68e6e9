// SPDX-License-Identifier: GPL-2.0
#include "ingest/trick/trick_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ingest/blocks/frame_indexer.hpp"
#include "ingest/trick/trick_capture.hpp"

namespace sbvs::ingest {

namespace {

constexpr Ticks kShortestEntryInterval = kShortestKeyFrameInterval - kMillisecond;

class NoSink : public Sink {
public:
    void block(std::uint16_t, std::vector<std::uint8_t>) override {}
    void note(const std::string&) override {}
    void progress(const std::string&, std::uint64_t, std::uint64_t) override {}
};

template <typename Read>
CutTrack cut_trick(const TrickPlan& plan, const PlayedTrack& base, const TrackOutput& output,
                   Read read) {
    const std::uint16_t pid = base.lead.pid;
    Cutter cutter(output, base.program, Clock::kGenerated);
    SpareDealer dealer;
    Ticks next_entry = 0;
    for (const auto& [shot, start, sent] : plan.shots) {
        output.sink.progress(fmt::format("scan at {}x", plan.scale), start, plan.length);
        if (start >= next_entry) {
            cutter.enter({.time = sent.front()},
                         {.position = std::clamp<Ticks>(shot->position, 0, base.duration)});
            next_entry = start + kShortestEntryInterval;
        }
        for (std::size_t index = 0; index < sent.size(); index++) {
            const ReelFrame& frame = shot->frames[index];
            // FFmpeg warns of a jump backwards to a frame whose two timestamps are equal.
            const Ticks early = index == 0 ? kTimestampTick : 0;
            const Timestamps stamps{.pts = start + plan.delay + frame.shown,
                                    .dts = start + plan.delay + frame.decoded - early};
            auto packets = packetize_video(pid, read(frame), stamps, index == 0);
            count_up_to(packets, cutter.counters().get(pid) + packets.size());

            Packet packet{.time = sent[index],
                          .decoded = stamps.dts,
                          .importance = dealer.deal(frame.importance),
                          .starts_frame = true};
            for (const PacketBytes& bytes : packets) {
                packet.bytes = bytes;
                cutter.push(packet);
                packet.time += plan.packet_time;
                packet.starts_frame = false;
            }
        }
    }
    return cutter.finish(plan.length);
}

}  // namespace

CutTrack write_trick(const TrickPlan& plan, const PlayedTrack& base, const TrackOutput& output) {
    return cut_trick(plan, base, output,
                     [&](const ReelFrame& frame) { return plan.reel->read(frame); });
}

CutTrack measure_trick(const TrickPlan& plan, const PlayedTrack& base,
                       std::chrono::microseconds cycle) {
    NoSink nowhere;
    return cut_trick(plan, base, {nowhere, cycle, 0, 0},
                     [](const ReelFrame& frame) { return Bytes(frame.size); });
}

}  // namespace sbvs::ingest
