// SPDX-License-Identifier: GPL-2.0
// Describes one read or write of an array's disk.
#pragma once

#include <cstdint>
#include <span>

namespace sbvs {

// Bytes to move to or from a disk of an array. The offset and size are multiples of SBVS_ALIGN.
template <typename Byte>
struct Transfer {
    std::uint16_t disk = 0;
    std::uint64_t offset = 0;
    std::span<Byte> bytes;
};

using Read = Transfer<std::uint8_t>;
using Write = Transfer<const std::uint8_t>;

}  // namespace sbvs
