// SPDX-License-Identifier: GPL-2.0
#include "vsd/metrics/metrics.hpp"

#include <functional>

#include "vsd/metrics/exposition.hpp"

namespace sbvs::vsd {
namespace {

using kernel::Array;
using kernel::Bandwidth;
using kernel::Disk;
using kernel::DiskState;
using kernel::Ring;
using Labels = Exposition::Labels;

template <typename T>
using Labelled = std::vector<std::pair<const T*, Labels>>;

// Two arrays may have one name.
Labels labels_of(const Array& array) {
    return {{"array", array.name}, {"uuid", format_uuid(array.uuid)}};
}

Labels labels_of(const Bandwidth& link) {
    return {{"device", link.device}};
}

Labels labels_of(const Ring& ring) {
    return {{"device", ring.device}};
}

Labels with(Labels labels, std::string_view name, std::string_view value) {
    labels.emplace_back(name, value);
    return labels;
}

Labels labels_of(const Array& array, std::size_t member) {
    const Disk& disk = array.disks[member];
    return with(with(labels_of(array), "disk", std::to_string(member)), "device",
                disk.state == DiskState::kMissing ? "" : disk.name);
}

template <typename T>
Labelled<T> label(const std::vector<T>& items) {
    Labelled<T> labelled;
    for (const T& item : items) {
        labelled.emplace_back(&item, labels_of(item));
    }
    return labelled;
}

template <typename T>
void add_each(Exposition& out, const Labelled<T>& items, const auto& figure) {
    for (const auto& [item, labels] : items) {
        out.add(std::invoke(figure, *item), labels);
    }
}

template <typename T>
void add_states(Exposition& out, const Labelled<T>& items,
                std::initializer_list<decltype(T::state)> states) {
    for (const auto& [item, labels] : items) {
        for (const auto state : states) {
            out.add(item->state == state ? 1 : 0, with(labels, "state", kernel::name_of(state)));
        }
    }
}

void add_server(Exposition& out, const kernel::Server& server) {
    out.gauge("info", "The releases of the module and of vsd.")
        .add(1, {{"module_version", server.version}, {"vsd_version", SBVS_VERSION}});
    out.gauge("max_streams", "The most streams at once.").add(server.max_streams);
    out.gauge("memory_budget_bytes", "Memory for streams, pins and the cache.")
        .add(server.memory_budget);
    out.gauge("memory_reserved_bytes", "Memory that streams and pins have reserved.")
        .add(server.memory_reserved);
    if (server.memory_held && server.memory_used) {
        out.gauge("memory_held_bytes", "Memory that the module has taken.")
            .add(*server.memory_held);
        out.gauge("memory_used_bytes", "Of that, what is in streams' and pins' blocks.")
            .add(*server.memory_used);
    }
    // A thousandth of a CPU is a millisecond of each second.
    if (server.cpu_budget && server.cpu_reserved) {
        out.gauge("cpu_budget_seconds", "CPU time in each second that streams may reserve.")
            .add(std::chrono::milliseconds(*server.cpu_budget));
        out.gauge("cpu_reserved_seconds", "CPU time in each second that they have reserved.")
            .add(std::chrono::milliseconds(*server.cpu_reserved));
    }
    out.gauge("cache_bytes", "Blocks kept for a following stream.").add(server.cache_bytes);
    out.counter("cache_hits_total", "Blocks found in memory.").add(server.cache_hits);
    out.counter("cache_misses_total", "Blocks that had to be read.").add(server.cache_misses);
}

void add_totals(Exposition& out, const kernel::Totals& totals) {
    out.gauge("streams", "Streams of all users, by state.");
    for (const auto& [state, count] : totals.census) {
        out.add(count, with({}, "state", name_of(state)));
    }
    out.counter("streams_started_total", "Streams that were admitted.").add(totals.plays);
    out.counter("refusals_total", "Starts and changes that admission refused, by what it lacked.");
    for (const auto& [resource, count] : totals.refusals) {
        out.add(count, with({}, "resource", kernel::name_of(resource)));
    }
    out.counter("packets_total", "Datagrams, dropped ones included.").add(totals.packets);
    out.counter("payload_bytes_total", "The transport stream in them.").add(totals.bytes);
    out.counter("late_packets_total", "Datagrams that left over a network cycle after their tick.")
        .add(totals.late_packets);
    out.counter("dropped_packets_total", "Datagrams that did not leave this machine.")
        .add(totals.dropped_packets);
    out.counter("missed_blocks_total", "Blocks that were left out whole.")
        .add(totals.missed_blocks);
    out.counter("shed_frames_total", "Frames left out in an overload or after a missed block.")
        .add(totals.shed_frames);
    out.counter("stalls_total", "Times that a stream fell a whole I/O cycle behind.")
        .add(totals.stalls);
    out.gauge("queued_streams", "Streams that are waiting for room after a jump.")
        .add(totals.nr_queued);
    out.counter("waits_total", "Jumps that had to wait for room.").add(totals.waits);
    out.counter("waited_seconds_total", "How long they waited.").add(totals.waited);
}

void add_arrays(Exposition& out, const Labelled<Array>& arrays) {
    add_each(out.gauge("array_cycle_seconds", "The I/O cycle."), arrays, &Array::cycle);
    add_each(out.gauge("array_titles", "Titles that can be played."), arrays, &Array::nr_titles);
    add_each(out.gauge("array_streams", "Streams of all users."), arrays, &Array::nr_streams);
}

void add_disks(Exposition& out, const std::vector<Array>& arrays) {
    Labelled<Disk> disks;
    for (const Array& array : arrays) {
        for (std::size_t i = 0; i < array.disks.size(); ++i) {
            disks.emplace_back(&array.disks[i], labels_of(array, i));
        }
    }
    add_states(out.gauge("disk_state", "1 for the state that the disk is in."), disks,
               {DiskState::kOk, DiskState::kSilent, DiskState::kFailed, DiskState::kMissing});
    add_each(out.gauge("disk_budget_seconds", "Of each cycle, what streams may reserve."), disks,
             &Disk::budget);
    add_each(out.gauge("disk_reserved_seconds", "Of a mean cycle, what they have reserved."), disks,
             &Disk::reserved);
    add_each(out.counter("disk_overruns_total", "Cycles that ended before their sweep."), disks,
             &Disk::overruns);
    add_each(out.counter("disk_reads_total", "Reads for streams."), disks, &Disk::reads);
    add_each(out.counter("disk_read_bytes_total", "Bytes read for streams."), disks,
             &Disk::read_bytes);
    add_each(out.counter("disk_errors_total", "Failed transfers, and wrong data."), disks,
             &Disk::errors);
    add_each(out.counter("disk_repairs_total", "Bad pieces that were written again."), disks,
             &Disk::repairs);
    add_each(out.gauge("disk_bad_places", "Unreadable places that streams now read around."), disks,
             &Disk::bad_places);
}

void add_cycle_times(Exposition& out, const kernel::Snapshot& snapshot) {
    out.histogram("disk_cycle_seconds", "Time spent on streams' reads in each I/O cycle.");
    for (const Array& array : snapshot.arrays) {
        // They come from another call, and the array may have changed in between.
        const auto times = snapshot.cycle_times.find(array.uuid);
        if (times == snapshot.cycle_times.end()) {
            continue;
        }
        for (std::size_t i = 0; i < std::min(array.disks.size(), times->second.size()); ++i) {
            out.add(times->second[i], labels_of(array, i));
        }
    }
}

void add_links(Exposition& out, const Labelled<Bandwidth>& links) {
    add_each(out.gauge("link_capacity_bytes_per_second", "What the network device can carry."),
             links, [](const Bandwidth& link) { return link.capacity / 8; });
    add_each(out.gauge("link_reserved_bytes_per_second", "What its streams have reserved."), links,
             [](const Bandwidth& link) { return link.reserved / 8; });
    add_each(out.gauge("link_streams", "Streams that leave by it."), links, &Bandwidth::nr_streams);
    add_each(out.gauge("link_overbooked", "1 if it now has less than its streams reserved."), links,
             [](const Bandwidth& link) { return link.overbooked ? 1 : 0; });
}

void add_rings(Exposition& out, const Labelled<Ring>& rings) {
    add_states(out.gauge("ring_state", "1 for the state that this node is in."), rings,
               {SBVS_RETHER_STATE_FREE, SBVS_RETHER_STATE_SWITCHING, SBVS_RETHER_STATE_JOINING,
                SBVS_RETHER_STATE_RING, SBVS_RETHER_STATE_FALLBACK});
    add_each(out.gauge("ring_keyed", "0 if it has no key, so that anyone can forge its tokens."),
             rings, [](const Ring& ring) { return ring.keyed ? 1 : 0; });
    add_each(out.gauge("ring_nodes", "The ring's members."), rings,
             [](const Ring& ring) { return ring.members.size(); });
    add_each(out.gauge("ring_streams", "Streams that leave by it."), rings, &Ring::streams);
    add_each(out.gauge("ring_cycle_seconds", "The token cycle."), rings, &Ring::cycle);
    add_each(out.gauge("ring_capacity_seconds", "Of each cycle, what all members may hold."), rings,
             &Ring::capacity);
    add_each(out.gauge("ring_held_seconds", "Of each cycle, what they hold."), rings, &Ring::held);
    add_each(out.gauge("ring_shortfall_seconds", "Promised here, but not held in the ring."), rings,
             &Ring::shortfall);
    add_each(out.counter("ring_probes_total", "Tokens sent again."), rings, &Ring::probes);

    out.counter("ring_dropped_frames_total", "RETHER frames that were not accepted.");
    for (const auto& [ring, labels] : rings) {
        out.add(ring->malformed, with(labels, "reason", "malformed"));
        out.add(ring->wrong_key, with(labels, "reason", "wrong_key"));
        out.add(ring->replayed, with(labels, "reason", "replayed"));
        out.add(ring->mismatched, with(labels, "reason", "mismatched"));
    }
    out.histogram("ring_rotation_seconds", "Time from one token cycle's start to the next.");
    for (const auto& [ring, labels] : rings) {
        if (ring->rotations) {
            out.add(*ring->rotations, labels);
        }
    }
}

void add_activity(Exposition& out, const Activity& activity) {
    out.gauge("vsd_connections", "Open RTSP connections.").add(activity.connections);
    out.gauge("vsd_sessions", "RTSP sessions.").add(activity.sessions);
    out.counter("vsd_sessions_opened_total", "RTSP sessions that were set up.")
        .add(activity.sessions_opened);
    out.counter("vsd_sessions_reclaimed_total",
                "Idle sessions that were ended for another address.")
        .add(activity.sessions_reclaimed);
    // Zeroes too, or rate() would miss the first of each.
    out.counter("vsd_refusals_total", "RTSP replies that refused, by status.");
    for (std::size_t i = 0; i < activity.refusals.size(); ++i) {
        const auto code = Activity::kFirstRefusal + i;
        if (rtsp::reason_phrase(static_cast<rtsp::Status>(code)) != "Unknown") {
            out.add(activity.refusals[i], with({}, "status", std::to_string(code)));
        }
    }
}

}  // namespace

std::string format_metrics(const kernel::Snapshot& snapshot, const Activity& activity) {
    Exposition out;
    add_server(out, snapshot.server);
    if (snapshot.totals) {
        add_totals(out, *snapshot.totals);
    }
    add_arrays(out, label(snapshot.arrays));
    add_disks(out, snapshot.arrays);
    add_cycle_times(out, snapshot);
    add_links(out, label(snapshot.bandwidths));
    add_rings(out, label(snapshot.rings));
    add_activity(out, activity);
    return out.text();
}

}  // namespace sbvs::vsd
