// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/extent.hpp"

#include <algorithm>

namespace sbvs::catalog {

std::uint64_t total_size(const Extents& extents) {
    std::uint64_t total = 0;
    for (const Extent& extent : extents) {
        total += extent.size;
    }
    return total;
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
