// SPDX-License-Identifier: GPL-2.0
// The options that `plan` shares with the commands whose effect it predicts.
#pragma once

#include "kernel/types.hpp"
#include "vsctl/cli/command.hpp"

namespace sbvs::vsctl {

// Whether its parameter is a chance, in millionths, and not a count.
bool takes_risk(std::uint32_t policy);

// From --risk, --per-disk, --look-ahead and --keep.
kernel::AdmissionChange parse_admission(const Arguments& arguments, sbvs_policy policy);

// Throws Error.
std::chrono::microseconds parse_io_cycle(std::string_view text);

}  // namespace sbvs::vsctl
