// SPDX-License-Identifier: GPL-2.0
#include "vsctl/term/describe.hpp"

#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::vsctl {

std::string describe_size(const ops::StartedArray& array) {
    return fmt::format("{}, {}, {} free", count_of(array.nr_disks, "disk"),
                       count_of(array.nr_titles, "title"), format_size(array.free_bytes));
}

std::string describe(const ops::StartedArray& array) {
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

std::string describe(const kernel::Selector& selector) {
    return selector.port ? fmt::format("port {}", *selector.port)
                         : fmt::format("mark {}", *selector.mark);
}

std::string describe_pace(const kernel::Stream& stream) {
    return format_factor(
        static_cast<std::int32_t>(std::int64_t{stream.scale} * stream.speed / SBVS_NORMAL_RATE));
}

}  // namespace sbvs::vsctl
