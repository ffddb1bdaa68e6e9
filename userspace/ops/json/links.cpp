// SPDX-License-Identifier: GPL-2.0
// Network devices' capacities, as JSON.
#include <utility>

#include "ops/json.hpp"
#include "ops/json/flat.hpp"

namespace sbvs::ops {

std::string to_json(const std::vector<kernel::Bandwidth>& links) {
    std::string text = "[";
    const char* before = "\n  ";
    for (const kernel::Bandwidth& link : links) {
        FlatJson json(1);
        json.add("device", link.device);
        json.add("bits_per_s", link.capacity);
        json.add("set", link.is_set);
        json.add("reserved_bits_per_s", link.reserved);
        json.add("left_bits_per_s", link.left);
        json.add("streams", link.nr_streams);
        json.add("port", link.port);
        json.add("overbooked", link.overbooked);
        text.append(std::exchange(before, ",\n  ")).append(std::move(json).finish());
    }
    return text + (links.empty() ? "]" : "\n]");
}

}  // namespace sbvs::ops
