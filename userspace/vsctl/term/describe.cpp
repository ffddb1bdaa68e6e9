// SPDX-License-Identifier: GPL-2.0
#include "vsctl/term/describe.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl {

std::string describe_size(const ops::StartedArray& array) {
    return fmt::format("{}, {}, {} free", count_of(array.nr_disks, "disk"),
                       count_of(array.nr_titles, "title"), format_size(array.free_bytes));
}

std::string describe(const catalog::ArraySettings& settings) {
    const auto days = settings.check_interval.count();
    return fmt::format("New titles get redundancy {}. Titles are checked {}",
                       catalog::format_redundancy(settings.redundancy),
                       days == 0 ? "only on request" : "every " + count_of(days, "day"));
}

std::string describe(const ops::StartedArray& array) {
    if (!array.rejoined.empty()) {
        return fmt::format("Array {} took back {}", quote(array.name),
                           fmt::join(array.rejoined, " "));
    }
    return array.was_running
               ? fmt::format("Array {} is running already", quote(array.name))
               : fmt::format("Started array {}: {}", quote(array.name), describe_size(array));
}

std::string describe_terms(const kernel::Ring& ring) {
    return fmt::format("{}, a cycle of {}, {}% for ordinary traffic, {}",
                       format_rate(ring.bits_per_second), format_span(ring.cycle),
                       ring.ordinary_percent, ring.keyed ? "with a key" : "no key");
}

std::string describe(const kernel::Ring& ring) {
    return fmt::format("{} runs RETHER: {}", ring.device, describe_terms(ring));
}

std::string describe_lack_of_key(const kernel::Ring& ring) {
    return fmt::format(
        "RETHER on {} has no key, so any machine on its network can forge tokens and stall its "
        "streams; give every node the same key with 'vsctl net enable DEV --key-file FILE'",
        ring.device);
}

std::string describe(const kernel::Selector& selector) {
    return selector.port ? fmt::format("port {}", *selector.port)
                         : fmt::format("mark {}", *selector.mark);
}

std::string describe_pace(const kernel::Stream& stream) {
    return format_factor(
        static_cast<std::int32_t>(std::int64_t{stream.scale} * stream.speed / SBVS_NORMAL_RATE));
}

std::string describe_state(const kernel::Stream& stream) {
    if (stream.obstacle != kernel::Obstacle::kNone) {
        std::string name(name_of(stream.obstacle));
        std::ranges::replace(name, '_', ' ');
        return name;
    }
    if (!stream.queued) {
        return std::string(name_of(stream.state));
    }
    return stream.starts_in ? "queued " + format_span(*stream.starts_in) : "queued";
}

std::string describe_place(const kernel::Stream& stream) {
    std::string text = fmt::format("Stream {} is {}at {}", stream.id,
                                   stream.state == kernel::State::kPaused ? "paused " : "",
                                   format_time(stream.position));
    if (stream.scale != SBVS_NORMAL_RATE || stream.speed != SBVS_NORMAL_RATE) {
        text += ", speed " + describe_pace(stream);
    }
    if (stream.rendition != 0) {
        text += fmt::format(", rendition {}", stream.rendition);
    }
    if (stream.queued) {
        text += "; it is queued, and starts ";
        text +=
            stream.starts_in ? "within " + format_span(*stream.starts_in) : "when there is room";
    }
    return text;
}

std::string describe_cpu(const kernel::Server& server) {
    return fmt::format("{:.2f} of {:.2f} CPUs reserved", server.cpu_reserved.value_or(0) / 1000.0,
                       server.cpu_budget.value_or(0) / 1000.0);
}

}  // namespace sbvs::vsctl
