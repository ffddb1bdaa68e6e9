// SPDX-License-Identifier: GPL-2.0
// Compares the loaded module's release with this program's.
#pragma once

#include <optional>
#include <string>

namespace sbvs::kernel {

// If the loaded module is of another release than this program: that, and what to do about it. It
// is only worth a warning, as releases only add to the UAPI.
std::optional<std::string> version_mismatch();

}  // namespace sbvs::kernel
