// SPDX-License-Identifier: GPL-2.0
#include "ops/json.hpp"

#include <fmt/core.h>

#include <utility>

#include "kernel/policy.hpp"
#include "ops/json/flat.hpp"
#include "ops/json/tree.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

double to_factor(double thousandths) {
    return thousandths / SBVS_NORMAL_RATE;
}

Json or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

void add_space(Json& json, const Space& space) {
    json["capacity_bytes"] = space.capacity;
    json["free_bytes"] = space.free;
}

Json describe(const kernel::Disk& disk) {
    Json json;
    const auto device = device_of(disk);
    json["device"] = device ? Json(*device) : Json();
    json["state"] = name_of(disk.state);
    json["size_bytes"] = disk.size;
    json["access_us"] = disk.spec.access.count();
    json["bytes_per_s"] = disk.spec.bytes_per_second;
    json["sweep_us"] = disk.spec.sweep.count();
    json["rotation_us"] = disk.spec.rotation.count();
    json["zone_bytes_per_s"] = disk.spec.zone_rates;
    json["budget_us"] = disk.budget.count();
    json["reserved_us"] = disk.reserved.count();
    json["service_us"] = disk.service.count();
    json["predicted_us"] = disk.predicted.count();
    json["correction"] = to_factor(disk.correction);
    json["worst_service_us"] = disk.worst_service.count();
    json["overruns"] = disk.overruns;
    json["reads"] = disk.reads;
    json["read_bytes"] = disk.read_bytes;
    json["errors"] = disk.errors;
    json["repairs"] = disk.repairs;
    json["bad_places"] = disk.bad_places;
    return json;
}

Json describe(const ArrayReport& array) {
    Json json;
    json["name"] = array.live.name;
    json["uuid"] = format_uuid(array.live.uuid);
    json["cycle_s"] = to_seconds(array.live.cycle);
    json["titles"] = array.live.nr_titles;
    json["streams"] = array.live.nr_streams;
    if (array.usage) {
        json["generation"] = array.usage->generation;
        add_space(json, array.usage->total);
        json["redundancy"] = catalog::format_redundancy(array.usage->settings.redundancy);
        json["check_every_days"] = array.usage->settings.check_interval.count();
        json["spares"] = Json::array();
        for (const auto& [spare, path] : array.usage->spares) {
            json["spares"].push_back({{"uuid", format_uuid(spare.uuid)},
                                      {"device", or_null(path.value_or(""))},
                                      {"serial", or_null(spare.serial)},
                                      {"size_bytes", spare.size}});
        }
    }
    Json& disks = json["disks"] = Json::array();
    for (std::size_t i = 0; i < array.live.disks.size(); ++i) {
        Json& disk = disks.emplace_back(describe(array.live.disks[i]));
        disk["number"] = i;
        disk["last_device"] = or_null(last_device_of(array.live.disks[i]).value_or(""));
        disk["serial"] = or_null(array.serials.at(i));
        if (array.usage) {
            disk["uuid"] = format_uuid(array.usage->members.at(i).uuid);
            add_space(disk, array.usage->disks.at(i));
        }
    }
    return json;
}

Json describe(const kernel::Title& title, const kernel::Track& track) {
    Json json;
    json["number"] = track.number;
    json["kind"] = track_kind(track);
    json["base"] = track.base;
    json["scale"] = to_factor(track.scale);
    json["length_s"] = to_seconds(track.length);
    json["bits_per_s"] = title.bits_per_second(track);
    json["payload_bytes"] = track.payload_bytes;
    json["disk_bytes"] = track.disk_bytes;
    json["blocks"] = track.nr_blocks;
    json["peak_block_bytes"] = track.peak_block;
    json["prebuffer_bytes"] = track.prebuffer_bytes;
    return json;
}

Json describe(const TitleReport& title) {
    Json json;
    json["name"] = title.name;
    json["array"] = title.array_name;
    json["playable"] = title.live.has_value();
    json["duration_s"] = to_seconds(title.duration());
    json["bits_per_s"] = title.bits_per_second();
    json["disk_bytes"] = title.disk_bytes();
    json["streams"] = title.live ? title.live->nr_streams : 0;
    json["pinned"] = title.live && title.live->pinned;
    json["plays"] = title.live ? title.live->plays : 0;
    if (title.entry) {
        json["added"] = format_date(title.entry->added);
        json["layout"] = catalog::format_layout(title.entry->layout);
        json["redundancy"] = catalog::format_redundancy(title.entry->redundancy);
        json["health"] = title.health();
        json["lost_blocks"] = title.entry->lost_blocks;
        json["checked"] = title.entry->checked == std::chrono::sys_seconds()
                              ? Json()
                              : Json(format_date(title.entry->checked));
        json["survives"] = title.survives();
        json["start_disk"] = title.entry->start_disk;
    }
    if (title.extras) {
        json["replaced_streams"] = title.replaced_streams;
        add_extras(json, *title.extras);
    }
    Json& tracks = json["tracks"] = Json::array();
    for (std::size_t i = 0; title.live && i < title.live->tracks.size(); ++i) {
        Json& track = tracks.emplace_back(describe(*title.live, title.live->tracks[i]));
        if (title.entry && title.entry->units.contains(i)) {
            track["unit_bytes"] = title.entry->units.at(i);
        }
        if (i < title.contents.size()) {
            track["contents"] = title.contents[i];
        }
    }
    return json;
}

// Of a stream, or of the notice of its end.
void add_counters(FlatJson& json, const auto& stream) {
    json.add("packets", stream.packets);
    json.add("sent_packets", kernel::sent_packets(stream));
    json.add("bytes", stream.bytes);
    json.add("late_packets", stream.late_packets);
    json.add("dropped_packets", stream.dropped_packets);
    json.add("missed_blocks", stream.missed_blocks);
}

std::string encode(const kernel::Stream& stream, std::size_t depth) {
    FlatJson json(depth);
    json.add("id", stream.id);
    json.add("title", stream.title);
    json.add("array", stream.array_name);
    json.add("state", name_of(stream.state));
    json.add("obstacle", name_of(stream.obstacle));
    json.add("destination", stream.destination);
    json.add("protocol", stream.flags.rtp ? "rtp" : "udp");
    json.add("interleaved", stream.interleaved);
    json.add("uid", stream.uid);
    json.add("replaced", stream.replaced);
    json.add("loop", stream.flags.loop);
    json.add("best_effort", stream.flags.best_effort);
    json.add("position_s", to_seconds(stream.position));
    json.add("until_s",
             stream.until.count() > 0 ? std::optional(to_seconds(stream.until)) : std::nullopt);
    json.add("duration_s", to_seconds(stream.duration));
    json.add("scale", to_factor(stream.scale));
    json.add("speed", to_factor(stream.speed));
    json.add("rendition", stream.rendition);
    add_counters(json, stream);
    json.add("shed_frames", stream.shed_frames);
    json.add("stalls", stream.stalls);
    json.add("queued", stream.queued);
    json.add("starts_in_s",
             stream.starts_in ? std::optional(to_seconds(*stream.starts_in)) : std::nullopt);
    json.add("waits", stream.waits);
    json.add("waited_s", to_seconds(stream.waited));
    if (stream.flags.rtp) {
        json.add("rtp_ssrc", stream.rtp_ssrc);
        json.add("rtp_seq", stream.rtp_seq);
        json.add("rtp_time", stream.rtp_time);
    }
    return std::move(json).finish();
}

template <typename T>
Json describe(const std::vector<T>& items) {
    Json json = Json::array();
    for (const T& item : items) {
        json.push_back(describe(item));
    }
    return json;
}

template <typename T>
void add_if_set(Json& json, const char* key, const std::optional<T>& value) {
    if (value) {
        json[key] = *value;
    }
}

Json describe_reservation(const kernel::Reservation& reservation) {
    Json json;
    add_if_set(json, "port", reservation.selector.port);
    add_if_set(json, "mark", reservation.selector.mark);
    json["reserved_bits_per_s"] = reservation.bits_per_second;
    add_if_set(json, "packet_bytes", reservation.packet_size);
    json["hold_us"] = reservation.hold.count();
    return json;
}

Json describe_ring(const kernel::Ring& ring) {
    Json json;
    json["device"] = ring.device;
    json["address"] = ring.address;
    json["state"] = kernel::name_of(ring.state);
    json["bits_per_s"] = ring.bits_per_second;
    json["cycle_us"] = ring.cycle.count();
    json["ordinary_percent"] = ring.ordinary_percent;
    json["keyed"] = ring.keyed;
    json["generation"] = ring.generation;
    json["capacity_us"] = ring.capacity.count();
    json["held_us"] = ring.held().count();
    json["shortfall_us"] = ring.shortfall.count();
    json["streams"] = ring.streams;
    json["streams_us"] = ring.streams_hold.count();
    json["rotation_us"] = ring.rotation.count();
    json["worst_rotation_us"] = ring.worst_rotation.count();
    json["probes"] = ring.probes;
    json["malformed_frames"] = ring.malformed;
    json["wrong_key_frames"] = ring.wrong_key;
    json["replayed_frames"] = ring.replayed;
    json["mismatched_frames"] = ring.mismatched;
    json["nodes"] = ring.members.size();
    json["members"] = Json::array();
    for (const kernel::Member& member : ring.members) {
        json["members"].push_back({{"node", member.address}, {"hold_us", member.hold.count()}});
    }
    json["reservations"] = Json::array();
    for (const kernel::Reservation& reservation : ring.reservations) {
        json["reservations"].push_back(describe_reservation(reservation));
    }
    return json;
}

}  // namespace

void add_server(Json& json, const kernel::Server& server) {
    json["memory_budget_bytes"] = server.memory_budget;
    json["memory_reserved_bytes"] = server.memory_reserved;
    json["cache_bytes"] = server.cache_bytes;
    json["cache_hits"] = server.cache_hits;
    json["cache_misses"] = server.cache_misses;
    add_if_set(json, "memory_held_bytes", server.memory_held);
    add_if_set(json, "memory_used_bytes", server.memory_used);
    if (server.cpu_budget && server.cpu_reserved) {
        json["budget_cpus"] = to_factor(*server.cpu_budget);
        json["reserved_cpus"] = to_factor(*server.cpu_reserved);
    }
}

std::string to_json(const std::vector<ArrayReport>& arrays) {
    return to_text(describe(arrays));
}

std::string to_json(const std::vector<TitleReport>& titles) {
    return to_text(describe(titles));
}

std::string to_json(const AdmissionReport& report) {
    const kernel::Admission& admission = report.array.admission;
    Json json;
    json["array"] = report.array.name;
    json["policy"] = kernel::policy_name(admission.policy);
    json["parameter"] = admission.parameter;
    json["look_ahead"] = admission.look_ahead;
    json["delayed"] = admission.delayed;
    json["keep_percent"] = admission.keep_percent;
    json["shedding"] = admission.shedding;
    json["strict"] = admission.strict.value_or(false);
    json["cycle_s"] = to_seconds(report.array.cycle);
    json["streams"] = report.array.nr_streams;
    add_server(json, report.server);
    Json& disks = json["disks"] = Json::array();
    for (const kernel::Disk& disk : report.array.disks) {
        disks.push_back(describe(disk));
    }
    if (report.room) {
        json["title"] = report.title;
        json["more_streams"] = report.room->nr_streams;
        json["limit"] = report.room->limit;
    }
    return to_text(json);
}

std::string to_json(const catalog::ScrubReport& scrub) {
    Json json;
    json["checked_bytes"] = scrub.bytes;
    json["repairs"] = scrub.repairs;
    json["damaged"] = Json::array();
    for (const auto& [health, titles] :
         {std::pair("damaged", &scrub.damaged), std::pair("incomplete", &scrub.incomplete)}) {
        for (const auto& [title, fault] : *titles) {
            json["damaged"].push_back({{"title", title}, {"fault", fault}, {"health", health}});
        }
    }
    return to_text(json);
}

std::string to_json(const TitleReport& title) {
    return to_text(describe(title));
}

std::string to_json(const std::vector<kernel::Stream>& streams) {
    std::string text = "[";
    const char* before = "\n  ";
    for (const kernel::Stream& stream : streams) {
        text.append(std::exchange(before, ",\n  ")).append(encode(stream, 1));
    }
    text += streams.empty() ? "]" : "\n]";
    return text;
}

std::string to_json(const kernel::Stream& stream) {
    return encode(stream, 0);
}

std::string to_json(const std::vector<kernel::Ring>& rings) {
    Json json = Json::array();
    for (const kernel::Ring& ring : rings) {
        json.push_back(describe_ring(ring));
    }
    return to_text(json);
}

std::string to_json(const kernel::Notice& notice) {
    FlatJson json;
    json.add("id", notice.stream);
    json.add("outcome", name_of(notice.outcome));
    add_counters(json, notice);
    return std::move(json).finish();
}

std::string to_json(const kernel::Event& event, std::chrono::system_clock::time_point time) {
    Json json;
    json["time"] = format_date_with_ms(time);
    json["event"] = name_of(event.type);
    add_if_set(json, "array", event.array_name);
    add_if_set(json, "device", event.device);
    add_if_set(json, "title", event.title);
    if (event.replaced) {
        json["replaced"] = true;
    }
    add_if_set(json, "stream", event.stream);
    add_if_set(json, "text", event.text);
    return to_text(json, -1);
}

}  // namespace sbvs::ops
