// SPDX-License-Identifier: GPL-2.0
// Computes the CRC-32C that protects blocks and the catalog.
#pragma once

#include <cstdint>
#include <span>

namespace sbvs {

// `before` is the checksum of what comes before them.
std::uint32_t crc32c(std::span<const std::uint8_t> bytes, std::uint32_t before = 0);

}  // namespace sbvs
