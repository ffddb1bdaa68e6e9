// SPDX-License-Identifier: GPL-2.0
// Takes from a process all that a parser does not need. Neither step can be undone.
#pragma once

#include <chrono>
#include <cstdint>

namespace sbvs::sandbox {

// Leaves root for the user nobody, with no capabilities. Where the kernel has Landlock, the only
// files that it can then open are fonts.
void drop_privilege();

// The calling thread, and those that it starts, can then only compute, use the descriptors that
// they have, and open files for reading.
void restrict_system_calls();

std::uint64_t memory_limit();
void limit_resources(std::chrono::seconds processor_time);

}  // namespace sbvs::sandbox
