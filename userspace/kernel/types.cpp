// SPDX-License-Identifier: GPL-2.0
#include "kernel/types.hpp"

#include "kernel/rether.hpp"

#include <array>
#include <utility>

namespace sbvs::kernel {
namespace {

constexpr std::array<std::pair<bool StreamFlags::*, std::uint32_t>, 7> kFlagBits{{
    {&StreamFlags::rtp, SBVS_STREAM_RTP},
    {&StreamFlags::tied, SBVS_STREAM_TIED},
    {&StreamFlags::paused, SBVS_STREAM_PAUSED},
    {&StreamFlags::loop, SBVS_STREAM_LOOP},
    {&StreamFlags::linger, SBVS_STREAM_LINGER},
    {&StreamFlags::fall_back, SBVS_STREAM_FALL_BACK},
    {&StreamFlags::best_effort, SBVS_STREAM_BEST_EFFORT},
}};

}  // namespace

std::uint32_t to_bits(const StreamFlags& flags) {
    std::uint32_t bits = 0;
    for (const auto& [flag, bit] : kFlagBits) {
        bits |= flags.*flag ? bit : 0;
    }
    return bits;
}

StreamFlags to_flags(std::uint32_t bits) {
    StreamFlags flags;
    for (const auto& [flag, bit] : kFlagBits) {
        flags.*flag = (bits & bit) != 0;
    }
    return flags;
}

std::string_view name_of(DiskState state) {
    switch (state) {
        case DiskState::kOk:
            return "ok";
        case DiskState::kSilent:
            return "silent";
        case DiskState::kFailed:
            return "failed";
        case DiskState::kMissing:
            return "missing";
    }
    return "unknown";
}

std::string_view name_of(State state) {
    switch (state) {
        case State::kWaiting:
            return "waiting";
        case State::kPlaying:
            return "playing";
        case State::kPaused:
            return "paused";
        case State::kBlocked:
            return "blocked";
        case State::kFinished:
            return "finished";
    }
    return "unknown";
}

std::string_view name_of(Obstacle obstacle) {
    switch (obstacle) {
        case Obstacle::kNone:
            return "none";
        case Obstacle::kNoRoute:
            return "no_route";
        case Obstacle::kNoCarrier:
            return "no_carrier";
        case Obstacle::kNoNeighbour:
            return "no_neighbour";
        case Obstacle::kNoBandwidth:
            return "no_bandwidth";
    }
    return "unknown";
}

std::string_view name_of(Outcome outcome) {
    switch (outcome) {
        case Outcome::kFinished:
            return "finished";
        case Outcome::kStopped:
            return "stopped";
        case Outcome::kWithdrawn:
            return "withdrawn";
        case Outcome::kDisconnected:
            return "disconnected";
    }
    return "unknown";
}

std::string_view name_of(EventType type) {
    switch (type) {
        case EventType::kLost:
            return "events_lost";
        case EventType::kArrayStarted:
            return "array_started";
        case EventType::kArrayStopped:
            return "array_stopped";
        case EventType::kTitleAdded:
            return "title_added";
        case EventType::kTitleRemoved:
            return "title_removed";
        case EventType::kStreamStarted:
            return "stream_started";
        case EventType::kStreamEnded:
            return "stream_ended";
        case EventType::kStreamRefused:
            return "stream_refused";
        case EventType::kRouteLost:
            return "route_lost";
        case EventType::kRouteFound:
            return "route_found";
        case EventType::kBlockMissed:
            return "block_missed";
        case EventType::kCycleOverrun:
            return "cycle_overrun";
        case EventType::kDiskFailed:
            return "disk_failed";
        case EventType::kDiskRepaired:
            return "disk_repaired";
        case EventType::kDiskReplaced:
            return "disk_replaced";
        case EventType::kDiskReturned:
            return "disk_returned";
        case EventType::kTitleRenamed:
            return "title_renamed";
        case EventType::kShedding:
            return "shedding";
        case EventType::kStreamQueued:
            return "stream_queued";
        case EventType::kStreamFellBack:
            return "stream_fell_back";
        case EventType::kRether:
            break;
    }
    return name_of_rether_event(type);
}

}  // namespace sbvs::kernel
