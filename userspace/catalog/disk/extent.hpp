// SPDX-License-Identifier: GPL-2.0
// Describes runs of bytes on the disks, and the guards (mirror copies or parity) among them.
#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

#include "uapi/sbvs_format.h"
#include "util/transfer.hpp"

namespace sbvs::catalog {

using Bytes = std::vector<std::uint8_t>;

// A run of bytes on one member, aligned to SBVS_ALIGN.
struct Extent {
    std::uint16_t disk = 0;
    std::uint64_t offset = 0;
    std::uint64_t size = 0;

    std::uint64_t end() const { return offset + size; }
    auto operator<=>(const Extent&) const = default;
};

using Extents = std::vector<Extent>;

// The parity of `count` pieces of a track, which follow those of the group before.
struct Guard {
    Extent place;
    std::uint32_t count = 0;
    std::uint16_t rank = 0;  // 0 for P or a replica; 1 for Q, which covers the same pieces
};

using Guards = std::vector<Guard>;

constexpr std::uint64_t align_down(std::uint64_t size, std::uint64_t unit = SBVS_ALIGN) {
    return size / unit * unit;
}

constexpr std::uint64_t align_up(std::uint64_t size, std::uint64_t unit = SBVS_ALIGN) {
    return align_down(size + unit - 1, unit);
}

constexpr std::uint64_t disk_bit(std::size_t disk) {
    return std::uint64_t{1} << disk;
}

std::uint64_t total_size(const Extents& extents);
// A bit for each disk that they lie on.
std::uint64_t disks_of(const Extents& extents);

inline void append(Extents& extents, const Extents& more) {
    extents.insert(extents.end(), more.begin(), more.end());
}

// Sorts, and joins neighbours.
Extents coalesce(Extents extents);

// Appends the transfers that lay `bytes` over `extents`, which are of the same total size.
template <typename Byte>
void scatter(std::vector<Transfer<Byte>>& transfers, const Extents& extents,
             std::type_identity_t<std::span<Byte>> bytes) {
    for (const Extent& extent : extents) {
        transfers.push_back({extent.disk, extent.offset, bytes.first(extent.size)});
        bytes = bytes.subspan(extent.size);
    }
}

}  // namespace sbvs::catalog
