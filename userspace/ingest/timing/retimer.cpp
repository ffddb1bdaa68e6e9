// SPDX-License-Identifier: GPL-2.0
#include "ingest/timing/retimer.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

namespace sbvs::ingest {

namespace {

constexpr std::int64_t kLongestBroadcastGap = 10 * kStampsPerSecond;
constexpr std::int64_t kLongestGap = 3600 * kStampsPerSecond;
constexpr std::int64_t kLongestStepBack = kStampsPerSecond / 2;
// How far apart video and audio may lie in a file and still be of the same moment.
constexpr std::int64_t kInterleaveTolerance = 3 * kStampsPerSecond;
constexpr std::size_t kDeepestReordering = 16;
// Beyond this a timestamp is damage, and sums of it could overflow.
constexpr std::int64_t kLargestStamp = std::int64_t{1} << 52;

void forget_if_absurd(std::int64_t& stamp) {
    if (stamp < -kLargestStamp || stamp > kLargestStamp) {
        stamp = AV_NOPTS_VALUE;
    }
}

}  // namespace

Retimer::Retimer(const std::vector<Stream>& streams, bool broadcast, PacketHandler handler)
    : streams_(streams.size()), broadcast_(broadcast), handler_(std::move(handler)) {
    for (std::size_t i = 0; i < streams.size(); i++) {
        static_cast<Stream&>(streams_[i]) = streams[i];
    }
}

void Retimer::push(AvPacket packet) {
    State& stream = streams_.at(packet->stream_index);
    forget_if_absurd(packet->pts);
    forget_if_absurd(packet->dts);
    if (packet->duration <= 0 || packet->duration > kLongestGap) {
        packet->duration = stream.frame_duration;
    }
    if (packet->dts == AV_NOPTS_VALUE && !stream.reorders) {
        packet->dts = packet->pts;
    }
    if (!stream.continuous) {
        place_sparse(stream, std::move(packet));
        return;
    }
    if (packet->dts == AV_NOPTS_VALUE && !stream.last_dts) {
        stream.undated.push_back(std::move(packet));
        if (stream.undated.size() > kDeepestReordering) {
            date_first_packets(stream, std::nullopt);
        }
        return;
    }
    if (packet->dts == AV_NOPTS_VALUE) {
        packet->dts = *stream.last_dts - stream.offset + stream.frame_duration;
    }
    date_first_packets(stream, packet->dts);
    place(stream, std::move(packet));
}

void Retimer::finish() {
    for (State& stream : streams_) {
        date_first_packets(stream, std::nullopt);
    }
}

void Retimer::date_first_packets(State& stream, std::optional<std::int64_t> next_dts) {
    if (stream.undated.empty()) {
        return;
    }
    // Backwards, each as late as it can be.
    for (const AvPacket& packet : stream.undated | std::views::reverse) {
        if (next_dts) {
            *next_dts -= packet->duration;
        }
        if (packet->pts != AV_NOPTS_VALUE) {
            next_dts = std::min(next_dts.value_or(packet->pts), packet->pts);
        }
    }
    std::int64_t dts = next_dts.value_or(0);
    for (AvPacket& packet : std::exchange(stream.undated, {})) {
        packet->dts = dts;
        dts += packet->duration;
        place(stream, std::move(packet));
    }
}

void Retimer::place(State& stream, AvPacket packet) {
    if (!fits(stream, packet->dts + stream.offset,
              broadcast_ ? kLongestBroadcastGap : kLongestGap)) {
        splice(stream, packet->dts);
    }
    if (packet->pts == AV_NOPTS_VALUE || std::abs(packet->pts - packet->dts) > kLongestGap) {
        packet->pts = packet->dts;
    }
    packet->dts += stream.offset;
    packet->pts += stream.offset;
    stream.frame_duration = packet->duration;
    end_ = std::max(end_.value_or(INT64_MIN), packet->dts + packet->duration);
    pass_on(stream, std::move(packet));
}

// Subtitles and data follow the others' clock, and never move it.
void Retimer::place_sparse(State& stream, AvPacket packet) {
    const bool dated = packet->dts != AV_NOPTS_VALUE;
    if (!end_ && (broadcast_ || !dated)) {
        return;
    }
    const std::int64_t dts = dated ? packet->dts + latest_offset_ : *end_;
    const bool plausible = !broadcast_ || std::abs(dts - *end_) <= kLongestBroadcastGap;
    packet->pts = packet->dts = plausible ? dts : *end_;
    pass_on(stream, std::move(packet));
}

bool Retimer::fits(const State& stream, std::int64_t dts, std::int64_t tolerance) const {
    if (!end_) {
        return true;
    }
    const std::int64_t earliest = stream.last_dts ? *stream.last_dts - kLongestStepBack  //
                                                  : *end_ - tolerance;
    return dts >= earliest && dts <= *end_ + tolerance;
}

void Retimer::splice(State& stream, std::int64_t dts) {
    // Taking the offset of a stream that has met the same jump keeps the two in sync.
    for (const State& other : streams_) {
        if (other.last_dts && fits(stream, dts + other.offset, kInterleaveTolerance)) {
            latest_offset_ = stream.offset = other.offset;
            return;
        }
    }
    latest_offset_ = stream.offset = *end_ - dts;
    jumps_++;
}

void Retimer::pass_on(State& stream, AvPacket packet) {
    if (stream.last_dts) {
        packet->dts = std::max(packet->dts, *stream.last_dts + 1);
    }
    packet->pts = std::max(packet->pts, packet->dts);
    stream.last_dts = packet->dts;
    handler_(std::move(packet));
}

}  // namespace sbvs::ingest
