// SPDX-License-Identifier: GPL-2.0
// Mirrors what the module reports and is asked as plain values. uapi/ explains each field.
#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "uapi/sbvs_format.h"
#include "uapi/sbvs_ioctl.h"
#include "uapi/sbvs_netlink.h"
#include "util/uuid.hpp"

namespace sbvs::kernel {

using Microseconds = std::chrono::microseconds;
using StreamId = std::uint32_t;
using ZoneRates = std::array<std::uint64_t, SBVS_NR_ZONES>;

struct Server {
    std::string version;
    std::uint64_t memory_budget = 0;
    std::uint64_t memory_reserved = 0;
    Microseconds net_cycle{};
    std::uint32_t nr_streams = 0;
    std::uint32_t max_streams = 0;
    std::uint64_t cache_bytes = 0;
    std::uint64_t cache_hits = 0;
    std::uint64_t cache_misses = 0;
    // A module of an earlier release reports none of these.
    std::optional<std::uint64_t> memory_held;
    std::optional<std::uint64_t> memory_used;
    std::optional<std::uint32_t> cpu_budget;  // in thousandths of one CPU
    std::optional<std::uint32_t> cpu_reserved;
};

struct DiskSpec {
    std::uint32_t major = 0;
    std::uint32_t minor = 0;
    Microseconds access{};
    std::uint64_t bytes_per_second = 0;
    Microseconds sweep{};
    Microseconds rotation{};
    ZoneRates zone_rates{};
    std::uint64_t missing_size = 0;  // of a member that is missing, whose number is 0:0
};

enum class DiskState : std::uint32_t {
    kOk = SBVS_DISK_OK,
    kSilent = SBVS_DISK_SILENT,
    kFailed = SBVS_DISK_FAILED,
    kMissing = SBVS_DISK_MISSING,
};

struct ArraySpec {
    Uuid uuid{};
    std::string name;
    Microseconds cycle{};
    std::vector<DiskSpec> disks;
};

struct Disk {
    DiskSpec spec;
    std::string name;
    std::uint64_t size = 0;
    Microseconds budget{};
    Microseconds reserved{};
    Microseconds service{};
    Microseconds worst_service{};
    std::uint64_t overruns = 0;
    std::uint64_t reads = 0;
    std::uint64_t read_bytes = 0;
    std::uint64_t errors = 0;
    Microseconds predicted{};
    std::uint32_t correction = 0;  // in thousandths
    DiskState state{};
    std::uint64_t repairs = 0;
    std::string device_name{};  // such as "vdc", even once it is pulled; empty if it never had one
    std::uint32_t bad_places = 0;

    bool lost() const { return state == DiskState::kFailed || state == DiskState::kMissing; }
};

struct Admission {
    std::uint32_t policy = SBVS_POLICY_TRACE;
    std::uint32_t parameter = 0;
    std::uint32_t look_ahead = 0;
    bool delayed = false;
    std::uint32_t keep_percent = 0;
    bool shedding = false;
    std::optional<bool> strict;  // a module of an earlier release has no such setting
};

struct AdmissionChange {
    std::optional<std::uint32_t> policy;
    std::optional<std::uint32_t> parameter;
    std::optional<std::uint32_t> look_ahead;
    std::optional<bool> delayed;
    std::optional<std::uint32_t> keep_percent;
    std::optional<bool> shedding;
    std::optional<bool> strict;

    bool operator==(const AdmissionChange&) const = default;
};

// How many more streams of a title fit, and why the next would not.
struct Room {
    std::uint32_t nr_streams = 0;
    std::string limit;
};

struct Array {
    Uuid uuid{};
    std::string name;
    Microseconds cycle{};
    std::uint32_t nr_titles = 0;
    std::uint32_t nr_streams = 0;
    std::vector<Disk> disks;
    Admission admission;

    std::vector<std::size_t> lost_members() const {
        std::vector<std::size_t> members;
        for (std::size_t member = 0; member < disks.size(); ++member) {
            if (disks[member].lost()) {
                members.push_back(member);
            }
        }
        return members;
    }
};

struct Track {
    std::uint32_t number = 0;
    std::uint32_t base = 0;
    std::int32_t scale = 0;
    Microseconds length{};
    std::uint64_t payload_bytes = 0;
    std::uint64_t disk_bytes = 0;
    std::uint32_t nr_blocks = 0;
    std::uint32_t peak_block = 0;
    std::uint32_t prebuffer_bytes = 0;
};

struct Title {
    Uuid array{};
    std::string array_name;
    std::string name;
    std::uint64_t stamp = 0;
    Microseconds duration{};
    std::uint32_t nr_streams = 0;
    std::vector<Track> tracks;
    std::uint32_t map_crc = 0;
    bool pinned = false;
    std::uint64_t plays = 0;

    // The mean. A track's length includes its tail, which takes none of the title's time.
    std::uint64_t bits_per_second(const Track& track) const {
        const std::chrono::duration<double> time = std::min(track.length, duration);
        return time.count() > 0 ? std::llround(8.0 * track.payload_bytes / time.count()) : 0;
    }
    std::uint64_t bits_per_second() const {
        return tracks.empty() ? 0 : bits_per_second(tracks.front());
    }
};

enum class State : std::uint32_t {
    kWaiting = SBVS_STATE_WAITING,
    kPlaying = SBVS_STATE_PLAYING,
    kPaused = SBVS_STATE_PAUSED,
    kBlocked = SBVS_STATE_BLOCKED,
    kFinished = SBVS_STATE_FINISHED,
};

enum class Obstacle : std::uint32_t {
    kNone = SBVS_OBSTACLE_NONE,
    kNoRoute = SBVS_OBSTACLE_NO_ROUTE,
    kNoCarrier = SBVS_OBSTACLE_NO_CARRIER,
    kNoNeighbour = SBVS_OBSTACLE_NO_NEIGHBOUR,
    kNoBandwidth = SBVS_OBSTACLE_NO_BANDWIDTH,
};

struct StreamFlags {
    bool rtp = false;
    bool tied = false;
    bool paused = false;
    bool loop = false;
    bool linger = false;
    bool fall_back = false;
    bool best_effort = false;
};

struct StreamSpec {
    Uuid array{};
    std::string title;
    int fd = -1;  // a connected UDP socket or a link; borrowed for the call
    StreamFlags flags;
    Microseconds from{};
    Microseconds until{};  // zero for the end
    std::uint16_t rendition = 0;
    std::uint8_t channel = 0;
};

struct Stream {
    StreamId id = 0;
    Uuid array{};
    std::string array_name;
    std::string title;
    Microseconds duration{};
    State state{};
    StreamFlags flags;  // as it was started
    std::uint32_t uid = 0;
    std::string destination;
    bool interleaved = false;
    Microseconds position{};
    Microseconds track_time{};  // an older module gives the position for it
    Microseconds until{};
    std::int32_t scale = 0;
    std::uint32_t speed = 0;
    std::uint32_t rendition = 0;
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0;
    std::uint64_t late_packets = 0;
    std::uint64_t dropped_packets = 0;
    std::uint64_t missed_blocks = 0;
    std::uint64_t shed_frames = 0;
    std::uint64_t stalls = 0;
    std::uint32_t rtp_ssrc = 0;
    std::uint16_t rtp_seq = 0;
    std::uint32_t rtp_time = 0;
    bool queued = false;
    std::optional<Microseconds> starts_in;
    std::uint64_t waits = 0;
    Microseconds waited{};
    Obstacle obstacle{};
    std::optional<StreamId> rival;
    bool replaced = false;  // it is finishing a version of its title that has been replaced
};

// Applied together or not at all.
struct StreamChange {
    std::optional<bool> paused;
    std::optional<Microseconds> position;
    std::optional<Microseconds> skip;
    std::optional<Microseconds> until;
    std::optional<std::int32_t> scale;
    std::optional<std::uint32_t> speed;
    std::optional<std::uint32_t> rendition;
    std::optional<std::uint32_t> hold_cycles;
    std::optional<std::uint32_t> rtp_time;  // of the next packet
};

enum class Outcome : std::uint16_t {
    kFinished = SBVS_OUTCOME_FINISHED,
    kStopped = SBVS_OUTCOME_STOPPED,
    kWithdrawn = SBVS_OUTCOME_WITHDRAWN,
    kDisconnected = SBVS_OUTCOME_DISCONNECTED,
};

struct Notice {
    StreamId stream = 0;
    Outcome outcome{};
    bool lingers = false;
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0;
    std::uint64_t late_packets = 0;
    std::uint64_t dropped_packets = 0;
    std::uint64_t missed_blocks = 0;
};

enum class EventType : std::uint32_t {
    kLost = 0,  // not from the module: the listener fell behind, and missed some
    kArrayStarted = SBVS_EVENT_ARRAY_STARTED,
    kArrayStopped = SBVS_EVENT_ARRAY_STOPPED,
    kTitleAdded = SBVS_EVENT_TITLE_ADDED,
    kTitleRemoved = SBVS_EVENT_TITLE_REMOVED,
    kStreamStarted = SBVS_EVENT_STREAM_STARTED,
    kStreamEnded = SBVS_EVENT_STREAM_ENDED,
    kStreamRefused = SBVS_EVENT_STREAM_REFUSED,
    kRouteLost = SBVS_EVENT_ROUTE_LOST,
    kRouteFound = SBVS_EVENT_ROUTE_FOUND,
    kBlockMissed = SBVS_EVENT_BLOCK_MISSED,
    kCycleOverrun = SBVS_EVENT_CYCLE_OVERRUN,
    kDiskFailed = SBVS_EVENT_DISK_FAILED,
    kDiskRepaired = SBVS_EVENT_DISK_REPAIRED,
    kDiskReplaced = SBVS_EVENT_DISK_REPLACED,
    kShedding = SBVS_EVENT_SHEDDING,
    kStreamQueued = SBVS_EVENT_STREAM_QUEUED,
    kStreamFellBack = SBVS_EVENT_STREAM_FELL_BACK,
    kDiskReturned = SBVS_EVENT_DISK_RETURNED,
    kTitleRenamed = SBVS_EVENT_TITLE_RENAMED,
    kRether = 0x10000,  // plus an sbvs_rether_event
};

struct Event {
    EventType type{};
    std::optional<Uuid> array;
    std::optional<std::string> array_name;
    std::optional<std::string> title;
    std::optional<StreamId> stream;
    std::optional<std::string> text;
    std::optional<std::string> device;
    bool replaced = false;  // it is about a version of the title that has been replaced
};

// Of a stream or a notice. A datagram that was cut into fragments may be dropped more than once.
std::uint64_t sent_packets(const auto& stream) {
    return stream.packets > stream.dropped_packets ? stream.packets - stream.dropped_packets : 0;
}

std::uint32_t to_bits(const StreamFlags& flags);
StreamFlags to_flags(std::uint32_t bits);

// Lower-case words that scripts may rely on; "unknown" for values from a later module.
std::string_view name_of(DiskState state);
std::string_view name_of(State state);
std::string_view name_of(Obstacle obstacle);
std::string_view name_of(Outcome outcome);
std::string_view name_of(EventType type);

}  // namespace sbvs::kernel
