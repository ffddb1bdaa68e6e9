// SPDX-License-Identifier: GPL-2.0
// Converts between the admission policies and their names.
#pragma once

#include <cstdint>
#include <string_view>

#include "uapi/sbvs_netlink.h"

namespace sbvs::kernel {

// Throws Error, which lists the names.
sbvs_policy parse_policy(std::string_view name);
// "unknown" for one from a later module.
std::string_view policy_name(std::uint32_t policy);

}  // namespace sbvs::kernel
