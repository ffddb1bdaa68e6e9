// SPDX-License-Identifier: GPL-2.0
// Names the ways to spread a title over the disks, and to make it redundant.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "uapi/sbvs_format.h"

namespace sbvs::catalog {

// How a title's blocks are dealt over the disks.
struct Layout {
    static constexpr std::uint32_t kWide = 0;
    static constexpr std::uint32_t kRotate = 1;
    static constexpr std::uint32_t kSingle = SBVS_MAX_BLOCKS;

    // How many blocks go on one disk before the next takes over; kWide splits each over all.
    std::uint32_t run = kRotate;
    // With kWide, each block is split over only this many, and the next block over the next.
    std::uint32_t width = 0;
    // A bit for each disk that may hold blocks and guards; 0 for all, even those added later.
    std::uint64_t subset = 0;

    bool allows(std::size_t disk) const { return subset == 0 || (subset >> disk & 1) != 0; }
    bool operator==(const Layout&) const = default;
};

// "wide", "wide:N", "rotate", "decluster:N" or "single", and then any subset, as in "wide@0-3,6".
// Parsing throws Error.
Layout parse_layout(std::string_view text);
std::string format_layout(Layout layout);

enum class Redundancy { kNone, kMirror, kParity, kParity2 };

// "none", "mirror", "parity" or "parity2". Parsing throws Error.
Redundancy parse_redundancy(std::string_view text);
std::string format_redundancy(Redundancy redundancy);

constexpr bool is_parity(Redundancy redundancy) {
    return redundancy == Redundancy::kParity || redundancy == Redundancy::kParity2;
}

// Parity is of neighbouring pieces, so those must lie on different disks.
bool goes_with(Redundancy redundancy, Layout layout);
// Throws Error unless they go together, on that many of the layout's disks.
void check_redundancy(Redundancy redundancy, Layout layout, std::size_t nr_disks);

}  // namespace sbvs::catalog
