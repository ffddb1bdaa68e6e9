// SPDX-License-Identifier: GPL-2.0
// Splits coded video at its start codes.
#pragma once

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

constexpr std::array<std::uint8_t, 3> kStartCode{0, 0, 1};

// Where the next start code at or after `from` begins, or the size of `video`.
std::size_t find_start_code(ByteView video, std::size_t from);

// Calls `visit` with what follows each start code, up to the next. That is never empty.
template <typename Visit>
void for_each_unit(ByteView video, Visit visit) {
    std::size_t next = find_start_code(video, 0);
    while (next < video.size()) {
        const std::size_t start = next + kStartCode.size();
        next = find_start_code(video, start);
        if (next > start) {
            visit(video.subspan(start, next - start));
        }
    }
}

}  // namespace sbvs::ingest
