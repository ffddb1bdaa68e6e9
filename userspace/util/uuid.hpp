// SPDX-License-Identifier: GPL-2.0
// Makes and formats random identifiers.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace sbvs {

using Uuid = std::array<std::uint8_t, 16>;

Uuid random_uuid();
std::uint64_t random_u64();
std::string format_uuid(const Uuid& uuid);

}  // namespace sbvs
