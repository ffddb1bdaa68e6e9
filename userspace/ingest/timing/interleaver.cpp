// SPDX-License-Identifier: GPL-2.0
#include "ingest/timing/interleaver.hpp"

#include <algorithm>

namespace sbvs::ingest {

namespace {

// Past either of these, a silent stream is taken to have ended or paused.
constexpr std::int64_t kLongestWait = 30 * kStampsPerSecond;
constexpr std::size_t kMaxHeldBytes = 48 << 20;

std::size_t footprint(const AVPacket& packet) {
    constexpr std::size_t kBookkeeping = 256;
    return packet.size + kBookkeeping;
}

}  // namespace

Interleaver::Interleaver(const std::vector<bool>& continuous, std::int64_t hold_back)
    : queues_(continuous.size()), hold_back_(hold_back) {
    for (std::size_t i = 0; i < continuous.size(); i++) {
        queues_[i].continuous = continuous[i];
    }
}

void Interleaver::push(AvPacket packet) {
    held_bytes_ += footprint(*packet);
    Queue& queue = queues_.at(packet->stream_index);
    queue.packets.push_back(std::move(packet));
}

bool Interleaver::ready() const {
    if (held_bytes_ == 0) {
        return false;
    }
    bool waiting = false;
    std::int64_t span = 0;
    for (const auto& [continuous, packets] : queues_) {
        if (continuous && packets.empty()) {
            waiting = true;
        } else if (continuous) {
            span = std::max(span, packets.back()->dts - packets.front()->dts);
        }
    }
    return finished_ || span >= (waiting ? kLongestWait : hold_back_) ||
           held_bytes_ > kMaxHeldBytes;
}

AvPacket Interleaver::pop() {
    const auto earliest = std::ranges::min_element(queues_, {}, [](const Queue& queue) {
        return queue.packets.empty() ? INT64_MAX : queue.packets.front()->dts;
    });
    AvPacket packet = std::move(earliest->packets.front());
    earliest->packets.pop_front();
    held_bytes_ -= footprint(*packet);
    return packet;
}

const AVPacket* Interleaver::peek(std::size_t stream) const {
    const auto& packets = queues_.at(stream).packets;
    return packets.empty() ? nullptr : packets.front().get();
}

}  // namespace sbvs::ingest
