// SPDX-License-Identifier: GPL-2.0
#pragma once

#include <cstdint>
#include <span>

namespace sbvs {

std::uint32_t crc32c(std::span<const std::uint8_t> bytes);

}  // namespace sbvs
