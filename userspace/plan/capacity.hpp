// SPDX-License-Identifier: GPL-2.0
// How many streams a server carries with one cycle, layout and kind of block.
#pragma once

#include "plan/simulator.hpp"

namespace sbvs::plan {

// In any one currency.
struct Prices {
    double disk = 150;
    double memory_gib = 4;
    double server = 0;
};

struct Server {
    Disks disks;
    std::vector<Title> titles;  // equally popular
    Admission admission;
    Prices prices;
    Redundancy redundancy = Redundancy::kNone;
    std::optional<std::uint64_t> memory_bytes;
    std::optional<std::uint64_t> link_bits_per_second;
    std::uint32_t max_streams = 16384;
    bool full = false;      // the titles stand for a library that fills the disks
    bool together = false;  // all viewers start at once, and from the beginning
};

struct Choice {
    std::chrono::microseconds cycle{};
    Layout layout;
    Blocking blocking = Blocking::kCtl;
};

// What kept the next stream out. With kSpace the titles do not fit on the disks.
enum class Limit { kDisks, kMemory, kLink, kMaxStreams, kSpace };

std::string to_string(Limit limit);

struct Capacity {
    Choice choice;
    std::uint32_t streams = 0;
    Limit limit = Limit::kDisks;
    std::uint64_t memory_bytes = 0;
    double link_bits_per_second = 0;
    double mean_start_seconds = 0;
    double worst_start_seconds = 0;
    double prebuffer_bytes = 0;  // the most that a title needs at the viewer
    double cost_per_stream = 0;  // 0 without streams
    double disks_busy = 0;       // from 0 to 1
    double disks_filled = 0;
    double extra_space = 0;  // that redundancy takes, for each byte of the titles
    Tally tally;
};

// Throws Error if a title cannot be cut that way.
Capacity find_capacity(const Server& server, const Choice& choice);

// What the disks alone carry under IdealSchedule, up to `max_streams`.
std::uint32_t find_ideal_streams(const Server& server, const Choice& choice);

}  // namespace sbvs::plan
