// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/extent.hpp"

#include <algorithm>
#include <cstring>

namespace sbvs::catalog {

std::uint64_t total_size(const Extents& extents) {
    std::uint64_t total = 0;
    for (const Extent& extent : extents) {
        total += extent.size;
    }
    return total;
}

void xor_into(std::span<std::uint8_t> sum, std::span<const std::uint8_t> bytes) {
    for (std::size_t at = 0; at < bytes.size(); at += sizeof(std::uint64_t)) {
        std::uint64_t word = 0;
        std::uint64_t other = 0;
        std::memcpy(&word, &sum[at], sizeof word);
        std::memcpy(&other, &bytes[at], sizeof other);
        word ^= other;
        std::memcpy(&sum[at], &word, sizeof word);
    }
}

std::uint64_t disks_of(const Extents& extents) {
    std::uint64_t disks = 0;
    for (const Extent& extent : extents) {
        disks |= disk_bit(extent.disk);
    }
    return disks;
}

Extents coalesce(Extents extents) {
    std::ranges::sort(extents);
    Extents joined;
    for (const Extent& next : extents) {
        if (!joined.empty() && joined.back().disk == next.disk &&
            joined.back().end() == next.offset) {
            joined.back().size += next.size;
        } else {
            joined.push_back(next);
        }
    }
    return joined;
}

}  // namespace sbvs::catalog
