// SPDX-License-Identifier: GPL-2.0
#include "ingest/codec/start_code.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace sbvs::ingest {

namespace {

constexpr std::size_t kStride = 512;

// However a start code is aligned, one pair of bytes in it is 00 00 or 00 01. A search for a
// single byte would stop at every 256th of coded video. The compiler makes vectors of this loop.
#ifdef __x86_64__
[[gnu::target_clones("avx2", "default")]]
#endif
bool has_suspect_pair(const std::uint8_t* stride) {
    constexpr auto kMask = std::bit_cast<std::uint16_t>(std::array<std::uint8_t, 2>{0xff, 0xfe});
    std::uint16_t least = kMask;
#pragma GCC unroll 16
    for (std::size_t at = 0; at < kStride; at += sizeof(least)) {
        std::uint16_t pair = 0;
        std::memcpy(&pair, stride + at, sizeof(pair));
        least = std::min<std::uint16_t>(least, pair & kMask);
    }
    return least == 0;
}

std::size_t search(ByteView video, std::size_t from) {
    for (std::size_t at = from + 2; at < video.size(); at++) {
        const void* one = std::memchr(&video[at], 1, video.size() - at);
        if (one == nullptr) {
            break;
        }
        at = static_cast<const std::uint8_t*>(one) - video.data();
        if (video[at - 1] == 0 && video[at - 2] == 0) {
            return at - 2;
        }
    }
    return video.size();
}

}  // namespace

std::size_t find_start_code(ByteView video, std::size_t from) {
    // A code's second byte is in its pair either way, so the pairs start a byte further on.
    for (; from + kStride + 2 < video.size(); from += kStride) {
        if (has_suspect_pair(&video[from + 1])) {
            const ByteView head = video.first(from + kStride + 2);
            if (const std::size_t found = search(head, from); found < head.size()) {
                return found;
            }
        }
    }
    return search(video, from);
}

}  // namespace sbvs::ingest
