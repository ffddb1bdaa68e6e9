// SPDX-License-Identifier: GPL-2.0
#include "vsctl/top/panels.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/term/describe.hpp"

namespace sbvs::vsctl::top {
namespace {

using enum Column::Kind;

// A few disks keep their places. Of more, only the busiest may be in sight.
constexpr std::size_t kMostDisksInOrder = 8;
constexpr std::size_t kMemoryBar = 12;

template <typename T>
double share(T part, T whole) {
    return part > T{} ? part * 1.0 / std::max(whole, T{1}) : 0.0;
}

// In at most four columns.
std::string brief(std::uint64_t count) {
    if (count < 10'000) {
        return std::to_string(count);
    }
    const char* unit = "kMGTPE";
    for (count /= 1000; count >= 1000; count /= 1000) {
        ++unit;
    }
    return fmt::format("{}{}", count, *unit);
}

std::string percent(double share) {
    return fmt::format("{:.0f}%", share * 100);
}

std::string clock_time(kernel::Microseconds time) {
    return format_time(std::chrono::floor<std::chrono::seconds>(time));
}

Style style_of(Health health) {
    if (health == Health::kWell) {
        return Style::kPlain;
    }
    return health == Health::kFaulty ? Style::kAlarm : Style::kWarning;
}

Line streams_line(const Sample& sample) {
    const kernel::Snapshot& snapshot = sample.snapshot;
    std::string text = fmt::format("Streams  {}", snapshot.server.nr_streams);
    if (sample.bits_per_second) {
        text += " at " + format_rate(*sample.bits_per_second);
    }
    const char* separator = ": ";
    for (const auto& [state, count] : snapshot.totals.value_or(kernel::Totals()).census) {
        if (count > 0) {
            text += fmt::format("{}{} {}", std::exchange(separator, ", "), count, name_of(state));
        }
    }
    if (sample.only_own) {
        text += fmt::format("; {} yours (root sees all)", sample.streams.size());
    }
    return {text};
}

Line memory_line(const kernel::Server& server) {
    const Bar bar{share(server.memory_reserved, server.memory_budget),
                  share(server.memory_reserved + server.cache_bytes, server.memory_budget)};
    return {
        fmt::format("Memory   {} {} of {}; cache {}, {} hits", draw_bar(bar, kMemoryBar),
                    format_size(server.memory_reserved), format_size(server.memory_budget),
                    format_size(server.cache_bytes),
                    percent(share(server.cache_hits, server.cache_hits + server.cache_misses)))};
}

Line waits_line(const kernel::Totals& totals) {
    return {fmt::format("Waits    {} queued now; {} so far, {} in all", totals.nr_queued,
                        brief(totals.waits), format_span(totals.waited)),
            totals.nr_queued > 0 ? Style::kWarning : Style::kPlain};
}

Line faults_line(const kernel::Totals& totals, Health health) {
    return {
        fmt::format("Faults   {} late, {} dropped, {} missed, {} shed, {} stalled",
                    brief(totals.late_packets), brief(totals.dropped_packets),
                    brief(totals.missed_blocks), brief(totals.shed_frames), brief(totals.stalls)),
        style_of(health)};
}

Line admission_line(const kernel::Totals& totals, const kernel::Server& server) {
    std::vector<std::string> parts;
    for (const auto& [resource, count] : totals.refusals) {
        if (count > 0) {
            parts.push_back(fmt::format("{} for {}", brief(count), kernel::name_of(resource)));
        }
    }
    return {fmt::format("Admitted {}; refused {}{}{}", brief(totals.plays),
                        parts.empty() ? "none" : "", fmt::join(parts, ", "),
                        server.cpu_budget ? "; " + describe_cpu(server) : "")};
}

struct Member {
    const kernel::Array* array;
    const kernel::Disk* disk;

    double busy() const { return share(busy_time(*array, *disk), disk->budget); }
    Style style() const {
        if (disk->state != kernel::DiskState::kOk) {
            return Style::kAlarm;
        }
        return busy() > 1 || disk->errors + disk->overruns > 0 ? Style::kWarning : Style::kPlain;
    }
};

Row disk_row(const Member& member) {
    const kernel::Disk& disk = *member.disk;
    const double reserved = share(disk.reserved, disk.budget);
    return {{disk.name, member.array->name, std::string(name_of(disk.state)), "",
             format_span(busy_time(*member.array, disk)), format_span(disk.budget),
             percent(reserved), format_span(disk.worst_service), brief(disk.overruns),
             brief(disk.errors), brief(disk.repairs)},
            {member.busy(), reserved},
            member.style()};
}

Panel disks_panel(const std::vector<kernel::Array>& arrays) {
    std::vector<Member> members;
    for (const kernel::Array& array : arrays) {
        for (const kernel::Disk& disk : array.disks) {
            members.push_back({&array, &disk});
        }
    }
    const bool by_load = members.size() > kMostDisksInOrder;
    std::ranges::stable_sort(members, std::greater(), [&](const Member& member) {
        return std::pair(member.style(), by_load ? member.busy() : 0);
    });
    return {"disks",
            {{"DISK", kName},
             {"ARRAY", kName, arrays.size() > 1 ? 1 : 4},
             {"STATE", kText},
             {"CYCLE", kBar},
             {"BUSY", kNumber},
             {"BUDGET", kNumber},
             {"RESV", kNumber, 2},
             {"WORST", kNumber, 3},
             {"OVER", kNumber},
             {"ERR", kNumber},
             {"REPAIRS", kNumber, 5}},
            members.size(),
            [members](std::size_t i) { return disk_row(members[i]); }};
}

Row link_row(const kernel::Bandwidth& link) {
    const double reserved = share(link.reserved, link.capacity);
    return {{link.device, "", format_rate(link.reserved), format_rate(link.capacity),
             std::to_string(link.nr_streams)},
            {reserved},
            reserved > 1 ? Style::kAlarm : Style::kPlain};
}

Panel links_panel(const std::vector<kernel::Bandwidth>& links) {
    return {"links",
            {{"LINK", kText},
             {"BANDWIDTH", kBar},
             {"RESERVED", kNumber},
             {"CAPACITY", kNumber},
             {"STREAMS", kNumber}},
            links.size(),
            [&links](std::size_t i) { return link_row(links[i]); }};
}

Row ring_row(const kernel::Ring& ring) {
    const double held = share(ring.held(), ring.capacity);
    const bool broken = ring.state == SBVS_RETHER_STATE_FALLBACK || ring.shortfall.count() > 0;
    const auto if_turning = [&](kernel::Microseconds time) {
        return ring.state == SBVS_RETHER_STATE_RING ? format_span(time) : "-";
    };
    return {{ring.device, std::string(kernel::name_of(ring.state)), "", percent(held),
             format_rate(ring.bits_per_second), std::to_string(ring.members.size()),
             format_span(ring.cycle), if_turning(ring.rotation), if_turning(ring.worst_rotation),
             brief(ring.probes), std::to_string(ring.streams)},
            {held},
            broken ? Style::kAlarm : Style::kPlain};
}

Panel rings_panel(const std::vector<kernel::Ring>& rings) {
    return {"rings",
            {{"RING", kText},
             {"STATE", kText},
             {"TOKEN", kBar},
             {"HELD", kNumber},
             {"RATE", kNumber, 4},
             {"NODES", kNumber},
             {"CYCLE", kNumber, 1},
             {"ROTATION", kNumber},
             {"WORST", kNumber, 2},
             {"PROBES", kNumber, 3},
             {"STREAMS", kNumber, 5}},
            rings.size(),
            [&rings](std::size_t i) { return ring_row(rings[i]); }};
}

Row stream_row(const RatedStream& rated) {
    const kernel::Stream& stream = rated.stream;
    return {
        .cells = {std::to_string(stream.id), describe_state(stream), clock_time(stream.position),
                  clock_time(stream.duration), describe_pace(stream), brief(stream.late_packets),
                  brief(stream.dropped_packets), brief(stream.missed_blocks),
                  brief(stream.shed_frames), brief(stream.stalls), brief(stream.waits),
                  stream.destination, stream.title},
        .style = style_of(rated.health)};
}

Panel streams_panel(const std::vector<RatedStream>& streams) {
    return {"streams",
            {{"STREAM", kNumber},
             {"STATE", kText},
             {"AT", kNumber},
             {"OF", kNumber, 3},
             {"SPEED", kNumber, 5},
             {"LATE", kNumber},
             {"DROP", kNumber, 1},
             {"MISS", kNumber},
             {"SHED", kNumber, 1},
             {"STALL", kNumber, 4},
             {"WAITS", kNumber, 6},
             {"TO", kText, 2},
             {"TITLE", kName}},
            streams.size(),
            [&streams](std::size_t i) { return stream_row(streams[i]); }};
}

}  // namespace

std::vector<Line> summary_of(const Sample& sample) {
    std::vector<Line> lines{streams_line(sample), memory_line(sample.snapshot.server)};
    if (const auto& totals = sample.snapshot.totals) {
        lines.push_back(faults_line(*totals, sample.health));
        lines.push_back(admission_line(*totals, sample.snapshot.server));
        if (totals->waits > 0) {
            lines.push_back(waits_line(*totals));
        }
    } else {
        lines.push_back({fmt::format("The module, {}, is too old to report totals and links.",
                                     printable(sample.snapshot.server.version))});
    }
    if (sample.snapshot.arrays.empty()) {
        lines.push_back({"No array is running; see 'vsctl array start'."});
    }
    return lines;
}

std::vector<Panel> panels_of(const Sample& sample) {
    return {disks_panel(sample.snapshot.arrays), links_panel(sample.snapshot.bandwidths),
            rings_panel(sample.snapshot.rings), streams_panel(sample.streams)};
}

}  // namespace sbvs::vsctl::top
