// SPDX-License-Identifier: GPL-2.0
// Writes vsd's log.
#pragma once

#include <fmt/core.h>

#include <string_view>
#include <utility>

namespace sbvs::vsd {

// One line on standard error, whatever the text holds.
void log_line(std::string_view text);

// The same, but only a few a second: anyone who can connect can be refused.
void log_refusal(std::string_view address, std::string_view reason);

template <typename... Args>
void log(fmt::format_string<Args...> format, Args&&... args) {
    log_line(fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace sbvs::vsd
