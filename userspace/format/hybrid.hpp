// SPDX-License-Identifier: GPL-2.0
// Chooses the unit of a track's hybrid blocks, for ingest and the planner alike.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "uapi/sbvs_format.h"

namespace sbvs::format {

// At most a quarter of the mean block. It is a power of two, so that tracks of about the same rate
// have equal units, and a unit that one track frees holds a whole number of any smaller ones.
constexpr std::uint64_t hybrid_unit(std::uint64_t mean_block_bytes) {
    return std::bit_floor(std::max<std::uint64_t>(mean_block_bytes / 4, SBVS_ALIGN));
}

}  // namespace sbvs::format
