// SPDX-License-Identifier: GPL-2.0
// Defines the exception whose message is shown to the user.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace sbvs {

// A failure whose message is for the user: what failed, why, and what to do.
class Error : public std::runtime_error {
public:
    template <typename... Args>
    explicit Error(fmt::format_string<Args...> format, Args&&... args)
        : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

}  // namespace sbvs
