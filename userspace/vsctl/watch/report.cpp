// SPDX-License-Identifier: GPL-2.0
#include "vsctl/watch/report.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <nlohmann/json.hpp>

#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

std::string_view name_of(Outcome outcome) {
    constexpr std::array kNames{"finished",    "stopped", "closed",
                                "interrupted", "failed",  "cut off"};
    return kNames.at(static_cast<std::size_t>(outcome));
}

std::string activity(const client::Status& status) {
    if (status.state == client::State::kPaused) {
        return "paused";
    }
    if (status.state != client::State::kPlaying) {
        return "ended";
    }
    if (status.wait != 0) {
        return status.wait < 0 ? "queued" : fmt::format("queued {:.1f} s", status.wait);
    }
    if (status.scale != 1) {
        return fmt::format("{} {:g}x", status.scale < 0 ? "rewind" : "forward",
                           std::abs(status.scale));
    }
    return status.speed == 1 ? "playing" : fmt::format("playing {:g}x", status.speed);
}

// Scripts rely on these keys: add to them, but never rename one.
std::string to_json(const client::Viewer& viewer, Outcome outcome) {
    const client::Title title = viewer.title();
    const client::Status status = viewer.status();
    const client::Statistics statistics = viewer.statistics();
    nlohmann::ordered_json json;
    json["title"] = title.name;
    json["outcome"] = outcome == Outcome::kCutOff ? "cut_off" : name_of(outcome);
    json["position_s"] = status.position;
    json["duration_s"] = title.duration;
    json["rendition"] = status.rendition;
    json["packets"] = statistics.packets;
    json["bytes"] = statistics.bytes;
    json["lost_packets"] = statistics.lost_packets;
    json["reordered_packets"] = statistics.reordered_packets;
    json["discarded_packets"] = statistics.discarded_packets;
    json["jitter_us"] = std::llround(statistics.jitter * 1e6);
    json["max_jitter_us"] = std::llround(statistics.max_jitter * 1e6);
    json["stalls"] = statistics.stalls;
    json["stalled_s"] = statistics.stalled;
    json["holds"] = statistics.holds;
    json["buffer_bytes"] = viewer.buffer_size();
    return json.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

}  // namespace

std::string format_position(double seconds) {
    return format_time(std::chrono::seconds(static_cast<std::int64_t>(std::min(seconds, 1e9))));
}

std::string status_line(const client::Viewer& viewer) {
    const client::Status status = viewer.status();
    const client::Statistics statistics = viewer.statistics();
    return fmt::format("{} {} / {}  buffer {}%  lost {}  jitter {:.1f} ms  stalls {}",
                       activity(status), format_position(status.position),
                       format_position(viewer.title().duration),
                       status.buffered_bytes * 100 / viewer.buffer_size(), statistics.lost_packets,
                       statistics.jitter * 1000, statistics.stalls);
}

std::string summary_line(const client::Statistics& statistics) {
    const auto expected = std::max<std::uint64_t>(1, statistics.packets + statistics.lost_packets);
    return fmt::format(
        "{} ({}), {} lost ({:.2f}%), jitter {:.1f} ms (at most {:.1f}), {} ({:.1f} s)",
        count_of(statistics.packets, "packet"), format_size(statistics.bytes),
        statistics.lost_packets,
        100 * static_cast<double>(statistics.lost_packets) / static_cast<double>(expected),
        statistics.jitter * 1000, statistics.max_jitter * 1000,
        count_of(statistics.stalls, "stall"), statistics.stalled);
}

void announce(const client::Viewer& viewer, const client::Options& options) {
    const client::Title title = viewer.title();
    if (const auto rendition = viewer.status().rendition; rendition != options.rendition) {
        tell(fmt::format("The server is sending rendition {}.", rendition));
    }
    if (isatty(STDIN_FILENO) == 1) {
        tell(fmt::format("Playing {}, {}. Press ? for the keys, q to stop.", quote(title.name),
                         format_position(title.duration)));
    }
}

void report(const client::Viewer& viewer, Outcome outcome, ReportStyle style) {
    const std::string line =
        style.json ? to_json(viewer, outcome)
                   : fmt::format("{} {} at {}: {}", quote(viewer.title().name), name_of(outcome),
                                 format_position(viewer.status().position),
                                 summary_line(viewer.statistics()));
    if (style.on_stderr) {
        tell(line);
    } else {
        say(line);
        // A signal may be about to end the program. A failure is reported on the usual way out.
        std::fflush(stdout);
    }
}

}  // namespace sbvs::vsctl
