// SPDX-License-Identifier: GPL-2.0
// Handles the attributes that may be left out. Private to this library.
#pragma once

#include "kernel/message.hpp"

namespace sbvs::kernel {

template <typename T>
std::optional<T> if_present(const Attributes& from, int type) {
    if (!from.has(type)) {
        return std::nullopt;
    }
    if constexpr (std::is_same_v<T, std::string>) {
        return from.text(type);
    } else if constexpr (std::is_same_v<T, bool>) {
        return from.get<std::uint8_t>(type) != 0;
    } else {
        return from.get<T>(type);
    }
}

template <typename Wire, typename T>
void put_if_set(Request& request, int type, const std::optional<T>& value) {
    if (!value) {
        return;
    }
    if constexpr (std::is_same_v<T, Microseconds>) {
        request.put(type, static_cast<Wire>(value->count()));
    } else {
        request.put(type, static_cast<Wire>(*value));
    }
}

}  // namespace sbvs::kernel
