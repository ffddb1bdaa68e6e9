// SPDX-License-Identifier: GPL-2.0
#include "segment.hpp"

#include <algorithm>
#include <stdexcept>

namespace sbvs::simulation {
namespace {

constexpr u64 kFirstAddress = 0x020000000001;
constexpr s64 kLatency = 20'000;
constexpr s64 kBuffer = 2 * kMs;  // packets beyond it are lost, and take no time
constexpr int kMostStepsAtOnce = 1000;

void record(sbvs_ring* ring, sbvs_rether_event event, u64) {
    ++static_cast<Node*>(ring)->events[event];
}

}  // namespace

Bytes build(const sbvs_frame& frame) {
    Bytes bytes(sbvs_frame_size(&frame));
    sbvs_frame_build(&frame, bytes.data());
    return bytes;
}

Segment::Segment(int count, sbvs_ring_params params, u64 seed) : params_(params), random_(seed) {
    for (int i = 0; i < count; ++i) {
        Node& node = nodes_.emplace_back();
        node.self = kFirstAddress + i;
        node.clock_offset = static_cast<s64>(random_() % (1'000'000 * kMs));
        restart(node, random_());
    }
}

void Segment::restart(Node& node, u64 stamp) {
    static_cast<sbvs_ring&>(node) = {.notify = record, .self = node.self, .stamp = stamp};
    sbvs_ring_configure(&node, &params_, kMtu);
    node.alive = true;
    node.request = 0;
    poke(node);
}

void Segment::ask(Node& node, s64 ns) {
    node.request = ns;
    sbvs_ring_ask(&node, ns);
    poke(node);
}

void Segment::release(Node& node, s64 ns) {
    sbvs_ring_release(&node, ns);
    poke(node);
}

void Segment::reset_observations() {
    overlaps = frames = 0;
    for (Node& node : nodes_) {
        node.reserved_ns = node.ordinary_ns = node.longest_gap = 0;
        node.last_reserved = now_;
        node.events.clear();
    }
}

bool Segment::chance(double probability) {
    return static_cast<double>(random_() % 1'000'000) < probability * 1e6;
}

void Segment::inject(Node& node, const Bytes& bytes) {
    if (!sbvs_frame_parse(&frame_, bytes.data(), bytes.size())) {
        throw std::logic_error("a node sent a frame that is malformed or over-admits");
    }
    sbvs_ring_receive(&node, &frame_, now_ + node.clock_offset);
    poke(node);
}

void Segment::send_frame(Node& node) {
    const auto bytes = std::make_shared<Bytes>(build(frame_));
    s64& busy = wires_[node.side].first;
    busy = std::max(busy, now_) + sbvs_wire_ns(&node.params, 1, bytes->size());
    ++frames;
    if (tap && !tap(frame_, *bytes)) {
        return;
    }
    for (Node& other : nodes_) {
        if (&other == &node || other.side != node.side || other.deaf || chance(faults.loss)) {
            continue;
        }
        for (int copies = 1 + chance(faults.duplication); copies > 0; --copies) {
            const s64 delay = chance(faults.delay) ? random_() % (2 * cycle()) : 0;
            in_flight_.emplace(busy + kLatency + delay, Delivery{&other, bytes});
        }
    }
}

void Segment::send_packet(Node& node, bool reserved) {
    const s64 ns = sbvs_wire_ns(&node.params, 1, kMtu);
    if (node.holding) {
        auto& [busy, user] = wires_[node.side];
        overlaps += busy > now_ && user && user != &node;
        busy = std::max(busy, std::min(std::max(busy, now_) + ns, now_ + kBuffer));
        user = &node;
    }
    sbvs_ring_sent(&node, now_ + node.clock_offset, ns);
    (reserved ? node.reserved_ns : node.ordinary_ns) += ns;
    if (reserved) {
        node.longest_gap = std::max(node.longest_gap, now_ - node.last_reserved);
        node.last_reserved = now_;
    }
}

void Segment::step(Node& node) {
    for (int steps = 0; steps < kMostStepsAtOnce; ++steps) {
        const auto action = sbvs_ring_next(&node, now_ + node.clock_offset, node.floods, &frame_);
        if (node.request && !node.asked) {
            node.verdicts.push_back(node.room >= node.request);
            node.request = 0;
        }
        if (action == SBVS_RING_WAIT) {
            node.due = node.wake == SBVS_NEVER ? SBVS_NEVER : node.wake - node.clock_offset;
            if (node.due <= now_) {
                break;
            }
            return;
        }
        if (action == SBVS_RING_SEND_FRAME) {
            send_frame(node);
            continue;
        }
        send_packet(node, action == SBVS_RING_SEND_RESERVED);
        if (!node.holding) {
            node.due = now_ + cycle() / 8;  // free sending is only sampled
            return;
        }
    }
    throw std::logic_error("a node spins");
}

void Segment::run(s64 span) {
    const s64 end = now_ + span;
    for (;;) {
        const auto due = [](const Node& node) { return node.alive ? node.due : SBVS_NEVER; };
        Node& next = *std::ranges::min_element(nodes_, {}, due);
        const s64 arrival = in_flight_.empty() ? SBVS_NEVER : in_flight_.begin()->first;
        now_ = std::clamp(std::min(due(next), arrival), now_, end);
        if (now_ == end) {
            return;
        }
        if (due(next) <= arrival) {
            step(next);
            continue;
        }
        const Delivery delivery = in_flight_.extract(in_flight_.begin()).mapped();
        if (delivery.to->alive) {
            inject(*delivery.to, *delivery.bytes);
        }
    }
}

}  // namespace sbvs::simulation
