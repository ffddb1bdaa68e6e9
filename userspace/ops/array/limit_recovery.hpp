// SPDX-License-Identifier: GPL-2.0
// Keeps an array's drives from trying a bad sector for long. Private to this library.
#pragma once

#include "ops/context.hpp"

namespace sbvs::ops {

// The limit that boot.toml asks for, or nothing if drives are to be left alone.
std::optional<std::chrono::milliseconds> wanted_recovery_limit(const Host& host);

// Call it whenever disks join a running array, since drives forget the limit with their power.
// A missing member is 0. An array is better off without a limit than not started, so whatever fails
// here is only a warning.
void limit_error_recovery(const Context& context, const std::vector<dev_t>& members);

}  // namespace sbvs::ops
