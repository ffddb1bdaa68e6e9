// SPDX-License-Identifier: GPL-2.0
#include "vsctl/top/json.hpp"

#include "ops/array.hpp"
#include "ops/json/tree.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl::top {
namespace {

using ops::Json;

// Of a stream, or of the totals.
void add_counters(Json& json, const auto& counters) {
    json["packets"] = counters.packets;
    json["bytes"] = counters.bytes;
    json["late_packets"] = counters.late_packets;
    json["dropped_packets"] = counters.dropped_packets;
    json["missed_blocks"] = counters.missed_blocks;
    json["shed_frames"] = counters.shed_frames;
    json["stalls"] = counters.stalls;
    json["waits"] = counters.waits;
    json["waited_s"] = to_seconds(counters.waited);
}

Json describe(const kernel::Totals& totals) {
    Json json;
    json["plays"] = totals.plays;
    add_counters(json, totals);
    json["queued_streams"] = totals.nr_queued;
    for (const auto& [state, count] : totals.census) {
        json["states"][std::string(name_of(state))] = count;
    }
    for (const auto& [resource, count] : totals.refusals) {
        json["refusals"][std::string(kernel::name_of(resource))] = count;
    }
    return json;
}

Json describe(const kernel::Array& array, const kernel::Disk& disk) {
    const auto device = ops::device_of(disk);
    return {{"array", array.name},
            {"device", device ? Json(*device) : Json()},
            {"state", name_of(disk.state)},
            {"service_us", busy_time(array, disk).count()},
            {"budget_us", disk.budget.count()},
            {"reserved_us", disk.reserved.count()},
            {"worst_service_us", disk.worst_service.count()},
            {"overruns", disk.overruns},
            {"errors", disk.errors},
            {"repairs", disk.repairs}};
}

Json describe(const kernel::Bandwidth& link) {
    return {{"device", link.device},
            {"bits_per_s", link.capacity},
            {"reserved_bits_per_s", link.reserved},
            {"streams", link.nr_streams}};
}

Json describe(const kernel::Ring& ring) {
    return {{"device", ring.device},
            {"state", kernel::name_of(ring.state)},
            {"bits_per_s", ring.bits_per_second},
            {"cycle_us", ring.cycle.count()},
            {"capacity_us", ring.capacity.count()},
            {"held_us", ring.held().count()},
            {"nodes", ring.members.size()},
            {"streams", ring.streams},
            {"rotation_us", ring.rotation.count()},
            {"worst_rotation_us", ring.worst_rotation.count()},
            {"probes", ring.probes}};
}

Json describe(const RatedStream& rated) {
    const kernel::Stream& stream = rated.stream;
    Json json{{"id", stream.id},
              {"title", stream.title},
              {"state", name_of(stream.state)},
              {"destination", stream.destination},
              {"position_s", to_seconds(stream.position)},
              {"duration_s", to_seconds(stream.duration)}};
    add_counters(json, stream);
    json["queued"] = stream.queued;
    json["starts_in_s"] = stream.starts_in ? Json(to_seconds(*stream.starts_in)) : Json();
    return json;
}

template <typename T>
Json describe(const std::vector<T>& items) {
    Json json = Json::array();
    for (const T& item : items) {
        json.push_back(describe(item));
    }
    return json;
}

}  // namespace

std::string to_json(const Sample& sample) {
    const kernel::Snapshot& snapshot = sample.snapshot;
    Json json{{"version", snapshot.server.version}};
    ops::add_server(json, snapshot.server);
    json["totals"] = snapshot.totals ? describe(*snapshot.totals) : Json();
    json["disks"] = Json::array();
    for (const kernel::Array& array : snapshot.arrays) {
        for (const kernel::Disk& disk : array.disks) {
            json["disks"].push_back(describe(array, disk));
        }
    }
    json["links"] = describe(snapshot.bandwidths);
    json["rings"] = describe(snapshot.rings);
    json["streams"] = describe(sample.streams);
    return ops::to_text(json);
}

}  // namespace sbvs::vsctl::top
