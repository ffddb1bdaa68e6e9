// SPDX-License-Identifier: GPL-2.0
// Collects what anyone may know of the whole server, for monitoring.
#pragma once

#include <map>

#include "kernel/rether.hpp"
#include "kernel/types.hpp"

namespace sbvs::kernel {

// Of all users' streams since the module was loaded.
struct Totals {
    std::uint64_t plays = 0;
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0;
    std::uint64_t late_packets = 0;
    std::uint64_t dropped_packets = 0;
    std::uint64_t missed_blocks = 0;
    std::uint64_t shed_frames = 0;
    std::uint64_t stalls = 0;
    std::uint64_t waits = 0;
    Microseconds waited{};
    std::uint32_t nr_queued = 0;
    std::map<sbvs_resource, std::uint64_t> refusals;
    std::map<State, std::uint32_t> census;
};

// What streams have reserved on a network device without RETHER, in bits a second.
struct Bandwidth {
    std::string device;
    std::uint64_t capacity = 0;
    std::uint64_t reserved = 0;
    std::uint32_t nr_streams = 0;
    std::uint64_t left = 0;
    std::string port;  // which has the least left, of the device and those beneath it
    bool is_set = false;
    bool overbooked = false;
};

// The devices are those of this network namespace, and the rings are without their reservations.
// A module of an earlier release gives no totals, cycle times or bandwidths.
struct Snapshot {
    Server server;
    std::optional<Totals> totals;
    std::vector<Array> arrays;
    std::map<Uuid, std::vector<sbvs_histogram>> cycle_times;  // by array, then by member
    std::vector<Bandwidth> bandwidths;
    std::vector<Ring> rings;
};

// Opens sockets of its own, so any thread may call it.
Snapshot take_snapshot();

// "unknown" for a value from a later module.
std::string_view name_of(sbvs_resource resource);

}  // namespace sbvs::kernel
