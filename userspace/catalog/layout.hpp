// SPDX-License-Identifier: GPL-2.0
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

    bool operator==(const Layout&) const = default;
};

// "wide", "rotate", "decluster:N" or "single". Parsing throws Error.
Layout parse_layout(std::string_view text);
std::string format_layout(Layout layout);

}  // namespace sbvs::catalog
