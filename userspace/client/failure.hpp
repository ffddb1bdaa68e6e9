// SPDX-License-Identifier: GPL-2.0
// Builds the Failure exceptions that the library throws.
#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <utility>

#include "sbvs/viewer.hpp"

namespace sbvs::client {

// The server's words, cut to a length that suits a message and made safe to print.
std::string excerpt(std::string_view text);

template <typename... Args>
[[noreturn]] void fail(Cause cause, fmt::format_string<Args...> format, Args&&... args) {
    throw Failure(cause, fmt::format(format, std::forward<Args>(args)...));
}

// With what errno says.
[[noreturn]] void fail_system(std::string_view what);

// Whether the session is of no more use.
bool is_fatal(Cause cause);

}  // namespace sbvs::client
