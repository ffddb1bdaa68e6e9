// SPDX-License-Identifier: GPL-2.0
// A simulated Ethernet segment whose nodes run the module's own ring and frame code.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <random>
#include <vector>

extern "C" {
#include "kmod/core/rether/ring.h"
}

namespace sbvs::simulation {

using Bytes = std::vector<u8>;

constexpr s64 kMs = 1'000'000;
constexpr u32 kMtu = 1500;

// The chance of each, for every frame and receiver.
struct Faults {
    double loss = 0;
    double duplication = 0;
    double delay = 0;
};

struct Node : sbvs_ring {
    bool alive = true;
    bool deaf = false;
    bool floods = true;
    int side = 0;          // it hears only nodes on its own
    s64 clock_offset = 0;  // no two clocks agree
    s64 due = SBVS_NEVER;
    s64 request = 0;

    // What an observer saw.
    s64 reserved_ns = 0;
    s64 ordinary_ns = 0;
    s64 last_reserved = 0;
    s64 longest_gap = 0;  // between reserved packets
    std::vector<bool> verdicts;
    std::map<sbvs_rether_event, int> events;
};

class Segment {
public:
    Segment(int count, sbvs_ring_params params, u64 seed = 1);

    Node& operator[](std::size_t index) { return nodes_.at(index); }
    std::deque<Node>& nodes() { return nodes_; }
    s64 now() const { return now_; }
    s64 cycle() const { return params_.cycle_us * 1000LL; }

    void run(s64 span);
    void run_cycles(int count) { run(count * cycle()); }
    void ask(Node& node, s64 ns);
    void release(Node& node, s64 ns);
    void poke(Node& node) { node.due = now_; }
    // With no memory of what went before.
    void restart(Node& node, u64 stamp);
    void inject(Node& node, const Bytes& bytes);
    void reset_observations();

    Faults faults;
    // Sees each frame, and loses it for all by returning false.
    std::function<bool(const sbvs_frame&, const Bytes&)> tap;
    int overlaps = 0;  // packets that started while another node's was on the wire
    int frames = 0;

private:
    struct Delivery {
        Node* to;
        std::shared_ptr<Bytes> bytes;
    };

    bool chance(double probability);
    void step(Node& node);
    void send_packet(Node& node, bool reserved);
    void send_frame(Node& node);

    sbvs_ring_params params_;
    std::mt19937_64 random_;
    s64 now_ = 1000 * kMs;
    std::deque<Node> nodes_;
    std::multimap<s64, Delivery> in_flight_;
    std::map<int, std::pair<s64, const Node*>> wires_;  // by side: busy until, and with whom
    sbvs_frame frame_{};
};

Bytes build(const sbvs_frame& frame);

}  // namespace sbvs::simulation
