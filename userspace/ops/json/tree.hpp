// SPDX-License-Identifier: GPL-2.0
// For the few files that build JSON, as the library is slow to compile.
#pragma once

#include <nlohmann/json.hpp>

#include "format/extras.hpp"
#include "kernel/types.hpp"

namespace sbvs::ops {

using Json = nlohmann::ordered_json;

// Escaping all but ASCII keeps control characters from a terminal.
inline std::string to_text(const Json& json, int indent = 2) {
    return json.dump(indent, ' ', true, Json::error_handler_t::replace);
}

// The server's memory, cache and CPU.
void add_server(Json& json, const kernel::Server& server);
// All but the bytes of the pictures and the subtitles.
void add_extras(Json& json, const format::Extras& extras);

}  // namespace sbvs::ops
