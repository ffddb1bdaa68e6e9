// SPDX-License-Identifier: GPL-2.0
// For the few files that build JSON, as the library is slow to compile.
#pragma once

#include <cstdio>
#include <nlohmann/json.hpp>

namespace sbvs::vsctl {

using Json = nlohmann::ordered_json;

// Escaping all but ASCII keeps control characters from a terminal.
inline void print_tree(const Json& json, int indent = 2) {
    std::puts(json.dump(indent, ' ', true, Json::error_handler_t::replace).c_str());
}

}  // namespace sbvs::vsctl
