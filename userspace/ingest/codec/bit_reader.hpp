// SPDX-License-Identifier: GPL-2.0
// Reads the fields of an H.264 or HEVC NAL unit. Past the end, it reads zeroes.
#pragma once

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

// Follows two zeroes in a NAL unit, so that they cannot begin a start code.
constexpr std::uint8_t kEmulationPrevention = 3;

class BitReader {
public:
    explicit BitReader(ByteView escaped) : rest_(escaped) {}

    std::uint32_t bits(unsigned count) {
        std::uint32_t value = 0;
        while (count-- > 0) {
            value = value << 1 | bit();
        }
        return value;
    }

    void skip(std::size_t count) {
        while (count-- > 0 && (left_ > 0 || !rest_.empty())) {
            bit();
        }
    }

    // An unsigned Exp-Golomb code.
    std::uint32_t golomb() {
        unsigned zeroes = 0;
        while (zeroes < 31 && bit() == 0) {
            zeroes++;
        }
        return (1U << zeroes) - 1 + bits(zeroes);
    }

    std::int64_t signed_golomb() {
        const std::int64_t code = golomb();
        return code % 2 != 0 ? (code + 1) / 2 : -code / 2;
    }

    // Faster than bits(8).
    std::uint8_t byte() {
        const unsigned high = byte_ << (8 - left_);
        byte_ = next_unescaped();
        return high | byte_ >> left_;
    }

    void skip_to_byte() { left_ = 0; }
    std::size_t bytes_left() const { return rest_.size(); }

private:
    std::uint32_t bit() {
        if (left_ == 0) {
            byte_ = next_unescaped();
            left_ = 8;
        }
        return byte_ >> --left_ & 1;
    }

    std::uint8_t next_unescaped() {
        std::uint8_t byte = next_byte();
        if (zeroes_ >= 2 && byte == kEmulationPrevention) {
            zeroes_ = 0;
            byte = next_byte();
        }
        zeroes_ = byte == 0 ? zeroes_ + 1 : 0;
        return byte;
    }

    std::uint8_t next_byte() {
        if (rest_.empty()) {
            return 0;
        }
        const std::uint8_t byte = rest_.front();
        rest_ = rest_.subspan(1);
        return byte;
    }

    ByteView rest_;
    std::uint8_t byte_ = 0;
    unsigned left_ = 0;
    unsigned zeroes_ = 0;
};

}  // namespace sbvs::ingest
