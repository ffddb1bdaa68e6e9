// SPDX-License-Identifier: GPL-2.0
// Finds running arrays by name.
#include "ops/array.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {

bool names_array(std::string_view text, const std::string& name, const Uuid& uuid) {
    return text == name || text == format_uuid(uuid);
}

std::vector<kernel::Array> find_arrays(const Context& context, const ArrayName& name) {
    std::vector<kernel::Array> arrays = context.control().arrays();
    if (!name) {
        return arrays;
    }
    std::erase_if(arrays, [&](const kernel::Array& array) {
        return !names_array(*name, array.name, array.uuid);
    });
    if (arrays.empty()) {
        throw NotFound("no array {} is running; {} lists those that are, and {} starts the rest",
                       quote(*name), operation("array status"), operation("array start"));
    }
    return arrays;
}

kernel::Array find_array(const Context& context, const ArrayName& name) {
    std::vector<kernel::Array> arrays = find_arrays(context, name);
    if (arrays.empty()) {
        throw NotFound("no array is running; use {}, or {}", operation("array start"),
                       operation("array create"));
    }
    if (arrays.size() > 1) {
        std::string names;
        for (const kernel::Array& array : arrays) {
            names += (names.empty() ? "" : ", ") + quote(array.name);
        }
        throw UsageError("several arrays are running ({}); choose one with {}", names,
                         option("array"));
    }
    return std::move(arrays.front());
}

}  // namespace sbvs::ops
