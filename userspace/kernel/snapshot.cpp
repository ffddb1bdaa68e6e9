// SPDX-License-Identifier: GPL-2.0
#include "kernel/snapshot.hpp"

#include "kernel/control.hpp"
#include "kernel/socket.hpp"

namespace sbvs::kernel {
namespace {

Totals decode_totals(const Attributes& from) {
    Totals totals{
        .plays = from.get<std::uint64_t>(SBVS_A_PLAYS),
        .packets = from.get<std::uint64_t>(SBVS_A_PACKETS),
        .bytes = from.get<std::uint64_t>(SBVS_A_BYTES),
        .late_packets = from.get<std::uint64_t>(SBVS_A_LATE_PACKETS),
        .dropped_packets = from.get<std::uint64_t>(SBVS_A_DROPPED_PACKETS),
        .missed_blocks = from.get<std::uint64_t>(SBVS_A_MISSED_BLOCKS),
        .shed_frames = from.get<std::uint64_t>(SBVS_A_SHED_FRAMES),
        .stalls = from.get<std::uint64_t>(SBVS_A_STALLS),
        .waits = from.get<std::uint64_t>(SBVS_A_WAITS),
        .waited = from.time64(SBVS_A_WAITED_US),
        .nr_queued = from.get<std::uint32_t>(SBVS_A_NR_QUEUED),
    };
    // All that a later module has added is "unknown", and must be so only once.
    for (const Attributes& nest : from.nests(SBVS_A_REFUSALS)) {
        const auto resource = nest.get<std::uint32_t>(SBVS_A_RESOURCE);
        totals.refusals[sbvs_resource(resource <= SBVS_RESOURCE_MAX ? resource : 0)] +=
            nest.get<std::uint64_t>(SBVS_A_NR_REFUSALS);
    }
    for (const Attributes& nest : from.nests(SBVS_A_CENSUS)) {
        const auto state = nest.get<State>(SBVS_A_STATE);
        totals.census[state <= State::kFinished ? state : State{}] +=
            nest.get<std::uint32_t>(SBVS_A_NR_STREAMS);
    }
    return totals;
}

Bandwidth decode_bandwidth(const Attributes& from) {
    return {
        .device = from.text(SBVS_A_IFNAME),
        .capacity = from.get<std::uint64_t>(SBVS_A_CAPACITY),
        .reserved = from.get<std::uint64_t>(SBVS_A_RESERVED),
        .nr_streams = from.get<std::uint32_t>(SBVS_A_NR_STREAMS),
        .left = from.get<std::uint64_t>(SBVS_A_LEFT),
        .port = from.text(from.has(SBVS_A_PORT) ? SBVS_A_PORT : SBVS_A_IFNAME),
        .is_set = from.has(SBVS_A_CAPACITY_SET),
        .overbooked = from.has(SBVS_A_OVERBOOKED),
    };
}

void add_figures(Snapshot& snapshot) {
    Socket socket;
    socket.call(socket.request(SBVS_CMD_TOTALS_GET),
                [&](const Attributes& from) { snapshot.totals = decode_totals(from); });
    socket.dump(SBVS_CMD_CYCLE_TIMES_GET, [&](const Attributes& from) {
        auto& members = snapshot.cycle_times[from.get<Uuid>(SBVS_A_ARRAY)];
        members.clear();
        for (const Attributes& member : from.nests(SBVS_A_DISK)) {
            members.push_back(member.get<sbvs_histogram>(SBVS_DISK_A_CYCLE_TIMES));
        }
    });
    socket.dump(SBVS_CMD_BANDWIDTH_GET, [&](const Attributes& from) {
        snapshot.bandwidths.push_back(decode_bandwidth(from));
    });
}

}  // namespace

Snapshot take_snapshot() {
    const auto control = open_control();
    Snapshot snapshot{.server = control->server(),
                      .arrays = control->arrays(),
                      .rings = open_rether()->bare_rings()};
    try {
        add_figures(snapshot);
    } catch (const SystemError& error) {
        if (error.code() != EOPNOTSUPP) {
            throw;
        }
    }
    return snapshot;
}

std::string_view name_of(sbvs_resource resource) {
    switch (resource) {
        case SBVS_RESOURCE_DISK:
            return "disk";
        case SBVS_RESOURCE_MEMORY:
            return "memory";
        case SBVS_RESOURCE_NETWORK:
            return "network";
        case SBVS_RESOURCE_STREAMS:
            return "streams";
        case SBVS_RESOURCE_LOOK_AHEAD:
            return "look_ahead";
        case SBVS_RESOURCE_CPU:
            return "cpu";
        case SBVS_RESOURCE_QUOTA:
            return "quota";
        default:
            return "unknown";
    }
}

}  // namespace sbvs::kernel
