// SPDX-License-Identifier: GPL-2.0
// Computes the CRC-32C that protects blocks and the catalog.
#pragma once

#include <cstdint>
#include <span>

namespace sbvs {

std::uint32_t crc32c(std::span<const std::uint8_t> bytes);

}  // namespace sbvs
