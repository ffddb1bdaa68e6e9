// SPDX-License-Identifier: GPL-2.0
#include "kernel/decode.hpp"

#include "kernel/optional.hpp"
#include "util/retired_name.hpp"

namespace sbvs::kernel {
namespace {

Disk decode_disk(const Attributes& from) {
    const DiskSpec spec{
        .major = from.get<std::uint32_t>(SBVS_DISK_A_MAJOR),
        .minor = from.get<std::uint32_t>(SBVS_DISK_A_MINOR),
        .access = from.time32(SBVS_DISK_A_ACCESS_US),
        .bytes_per_second = from.get<std::uint64_t>(SBVS_DISK_A_RATE),
        .sweep = from.time32(SBVS_DISK_A_SWEEP_US),
        .rotation = from.time32(SBVS_DISK_A_ROTATION_US),
        .zone_rates = from.get<ZoneRates>(SBVS_DISK_A_ZONE_RATES),
    };
    return {
        .spec = spec,
        .name = from.text(SBVS_DISK_A_NAME),
        .size = from.get<std::uint64_t>(SBVS_DISK_A_SIZE),
        .budget = from.time32(SBVS_DISK_A_BUDGET_US),
        .reserved = from.time32(SBVS_DISK_A_RESERVED_US),
        .service = from.time32(SBVS_DISK_A_SERVICE_US),
        .worst_service = from.time32(SBVS_DISK_A_WORST_SERVICE_US),
        .overruns = from.get<std::uint64_t>(SBVS_DISK_A_OVERRUNS),
        .reads = from.get<std::uint64_t>(SBVS_DISK_A_READS),
        .read_bytes = from.get<std::uint64_t>(SBVS_DISK_A_READ_BYTES),
        .errors = from.get<std::uint64_t>(SBVS_DISK_A_ERRORS),
        .predicted = from.time32(SBVS_DISK_A_PREDICTED_US),
        .correction = from.get<std::uint32_t>(SBVS_DISK_A_CORRECTION),
        .state = from.get<DiskState>(SBVS_DISK_A_STATE),
        .repairs = from.get<std::uint64_t>(SBVS_DISK_A_REPAIRS),
        .device_name = from.text(SBVS_DISK_A_DEVICE_NAME),
        .bad_places = from.get<std::uint32_t>(SBVS_DISK_A_BAD_PLACES),
    };
}

Track decode_track(const Attributes& from) {
    return {
        .number = from.get<std::uint32_t>(SBVS_TRACK_A_NUMBER),
        .base = from.get<std::uint32_t>(SBVS_TRACK_A_BASE),
        .scale = from.get<std::int32_t>(SBVS_TRACK_A_SCALE),
        .length = from.time64(SBVS_TRACK_A_LENGTH_US),
        .payload_bytes = from.get<std::uint64_t>(SBVS_TRACK_A_PAYLOAD_BYTES),
        .disk_bytes = from.get<std::uint64_t>(SBVS_TRACK_A_DISK_BYTES),
        .nr_blocks = from.get<std::uint32_t>(SBVS_TRACK_A_NR_BLOCKS),
        .peak_block = from.get<std::uint32_t>(SBVS_TRACK_A_PEAK_BLOCK),
        .prebuffer_bytes = from.get<std::uint32_t>(SBVS_TRACK_A_PREBUFFER_BYTES),
    };
}

}  // namespace

Server decode_server(const Attributes& from) {
    return {
        .version = from.text(SBVS_A_VERSION),
        .memory_budget = from.get<std::uint64_t>(SBVS_A_MEMORY_BUDGET),
        .memory_reserved = from.get<std::uint64_t>(SBVS_A_MEMORY_RESERVED),
        .net_cycle = from.time32(SBVS_A_NET_CYCLE_US),
        .nr_streams = from.get<std::uint32_t>(SBVS_A_NR_STREAMS),
        .max_streams = from.get<std::uint32_t>(SBVS_A_MAX_STREAMS),
        .cache_bytes = from.get<std::uint64_t>(SBVS_A_CACHE_BYTES),
        .cache_hits = from.get<std::uint64_t>(SBVS_A_CACHE_HITS),
        .cache_misses = from.get<std::uint64_t>(SBVS_A_CACHE_MISSES),
        .memory_held = if_present<std::uint64_t>(from, SBVS_A_MEMORY_HELD),
        .memory_used = if_present<std::uint64_t>(from, SBVS_A_MEMORY_USED),
        .cpu_budget = if_present<std::uint32_t>(from, SBVS_A_CPU_BUDGET),
        .cpu_reserved = if_present<std::uint32_t>(from, SBVS_A_CPU_RESERVED),
    };
}

Array decode_array(const Attributes& from) {
    Array array{
        .uuid = from.get<Uuid>(SBVS_A_ARRAY),
        .name = from.text(SBVS_A_ARRAY_NAME),
        .cycle = from.time32(SBVS_A_CYCLE_US),
        .nr_titles = from.get<std::uint32_t>(SBVS_A_NR_TITLES),
        .nr_streams = from.get<std::uint32_t>(SBVS_A_NR_STREAMS),
        .admission = {.policy = from.get<std::uint32_t>(SBVS_A_POLICY),
                      .parameter = from.get<std::uint32_t>(SBVS_A_POLICY_PARAMETER),
                      .look_ahead = from.get<std::uint32_t>(SBVS_A_LOOK_AHEAD),
                      .delayed = from.get<std::uint8_t>(SBVS_A_DELAYED) != 0,
                      .keep_percent = from.get<std::uint32_t>(SBVS_A_KEEP_PERCENT),
                      .shedding = from.get<std::uint8_t>(SBVS_A_SHEDDING) != 0,
                      .strict = if_present<bool>(from, SBVS_A_STRICT)},
    };
    for (const Attributes& disk : from.nests(SBVS_A_DISK)) {
        array.disks.push_back(decode_disk(disk));
    }
    return array;
}

Title decode_title(const Attributes& from) {
    Title title{
        .array = from.get<Uuid>(SBVS_A_ARRAY),
        .array_name = from.text(SBVS_A_ARRAY_NAME),
        .name = from.text(SBVS_A_TITLE),
        .stamp = from.get<std::uint64_t>(SBVS_A_STAMP),
        .duration = from.time64(SBVS_A_DURATION_US),
        .nr_streams = from.get<std::uint32_t>(SBVS_A_NR_STREAMS),
        .map_crc = from.get<std::uint32_t>(SBVS_A_MAP_CRC),
        .pinned = from.get<std::uint8_t>(SBVS_A_PINNED) != 0,
        .plays = from.get<std::uint64_t>(SBVS_A_PLAYS),
    };
    for (const Attributes& track : from.nests(SBVS_A_TRACK)) {
        title.tracks.push_back(decode_track(track));
    }
    return title;
}

Room decode_room(const Attributes& from) {
    return {from.get<std::uint32_t>(SBVS_A_NR_STREAMS), from.text(SBVS_A_TEXT)};
}

Stream decode_stream(const Attributes& from) {
    const std::string title = from.text(SBVS_A_TITLE);
    return {
        .id = from.get<std::uint32_t>(SBVS_A_STREAM),
        .array = from.get<Uuid>(SBVS_A_ARRAY),
        .array_name = from.text(SBVS_A_ARRAY_NAME),
        .title = shown_name(title),
        .duration = from.time64(SBVS_A_DURATION_US),
        .state = from.get<State>(SBVS_A_STATE),
        .flags = to_flags(from.get<std::uint32_t>(SBVS_A_FLAGS)),
        .uid = from.get<std::uint32_t>(SBVS_A_UID),
        .destination = from.text(SBVS_A_DESTINATION),
        .interleaved = from.has(SBVS_A_INTERLEAVED),
        .position = from.time64(SBVS_A_POSITION_US),
        .track_time = from.time64(from.has(SBVS_A_TRACK_US) ? SBVS_A_TRACK_US : SBVS_A_POSITION_US),
        .until = from.time64(SBVS_A_UNTIL_US),
        .scale = from.get<std::int32_t>(SBVS_A_SCALE),
        .speed = from.get<std::uint32_t>(SBVS_A_SPEED),
        .rendition = from.get<std::uint32_t>(SBVS_A_RENDITION),
        .packets = from.get<std::uint64_t>(SBVS_A_PACKETS),
        .bytes = from.get<std::uint64_t>(SBVS_A_BYTES),
        .late_packets = from.get<std::uint64_t>(SBVS_A_LATE_PACKETS),
        .dropped_packets = from.get<std::uint64_t>(SBVS_A_DROPPED_PACKETS),
        .missed_blocks = from.get<std::uint64_t>(SBVS_A_MISSED_BLOCKS),
        .shed_frames = from.get<std::uint64_t>(SBVS_A_SHED_FRAMES),
        .stalls = from.get<std::uint64_t>(SBVS_A_STALLS),
        .rtp_ssrc = from.get<std::uint32_t>(SBVS_A_RTP_SSRC),
        .rtp_seq = from.get<std::uint16_t>(SBVS_A_RTP_SEQ),
        .rtp_time = from.get<std::uint32_t>(SBVS_A_RTP_TIME),
        .queued = from.has(SBVS_A_QUEUED),
        .starts_in = from.has(SBVS_A_STARTS_IN_US) ? std::optional(from.time64(SBVS_A_STARTS_IN_US))
                                                   : std::nullopt,
        .waits = from.get<std::uint64_t>(SBVS_A_WAITS),
        .waited = from.time64(SBVS_A_WAITED_US),
        .obstacle = from.get<Obstacle>(SBVS_A_OBSTACLE),
        .rival = if_present<StreamId>(from, SBVS_A_RIVAL),
        .replaced = is_retired(title),
    };
}

Event decode_event(const Attributes& from) {
    Event event{
        .type = from.get<EventType>(SBVS_A_EVENT),
        .array = if_present<Uuid>(from, SBVS_A_ARRAY),
        .array_name = if_present<std::string>(from, SBVS_A_ARRAY_NAME),
        .title = if_present<std::string>(from, SBVS_A_TITLE),
        .stream = if_present<StreamId>(from, SBVS_A_STREAM),
        .text = if_present<std::string>(from, SBVS_A_TEXT),
    };
    if (event.title) {
        // A new version is added under the name that the old one is about to get.
        event.replaced = is_retired(*event.title) && event.type != EventType::kTitleAdded;
        event.title = shown_name(*event.title);
    }
    return event;
}

}  // namespace sbvs::kernel
