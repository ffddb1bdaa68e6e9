// SPDX-License-Identifier: GPL-2.0
#include "util/crc32c.hpp"

#include <isa-l/crc.h>

#include <algorithm>

namespace sbvs {

std::uint32_t crc32c(std::span<const std::uint8_t> bytes, std::uint32_t before) {
    constexpr std::size_t kMostAtOnce = 1U << 30;  // ISA-L takes an int
    std::uint32_t crc = ~before;
    while (!bytes.empty()) {
        const std::size_t size = std::min(bytes.size(), kMostAtOnce);
        crc = crc32_iscsi(const_cast<std::uint8_t*>(bytes.data()), static_cast<int>(size), crc);
        bytes = bytes.subspan(size);
    }
    return ~crc;
}

}  // namespace sbvs
