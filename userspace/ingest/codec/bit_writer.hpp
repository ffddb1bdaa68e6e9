// SPDX-License-Identifier: GPL-2.0
// Writes the fields of an H.264 NAL unit.
#pragma once

#include <bit>

#include "ingest/codec/bit_reader.hpp"

namespace sbvs::ingest {

class BitWriter {
public:
    // At most 32 bits.
    void bits(std::uint32_t value, unsigned count) {
        pending_ = pending_ << count | value;
        for (pending_count_ += count; pending_count_ >= 8;) {
            pending_count_ -= 8;
            bytes_.push_back(pending_ >> pending_count_);
        }
    }

    void golomb(std::uint32_t value) {
        const unsigned width = std::bit_width(value + 1);
        bits(0, width - 1);
        bits(value + 1, width);
    }

    void signed_golomb(std::int64_t value) { golomb(value > 0 ? 2 * value - 1 : -2 * value); }

    void fill_byte(bool bit) {
        while (pending_count_ != 0) {
            bits(bit ? 1 : 0, 1);
        }
    }

    // Appends the unit, which ends with its last bit that is set.
    void escape_into(Bytes& out) {
        fill_byte(false);
        while (!bytes_.empty() && bytes_.back() == 0) {
            bytes_.pop_back();
        }
        unsigned zeroes = 0;
        for (const std::uint8_t byte : bytes_) {
            if (zeroes == 2 && byte <= kEmulationPrevention) {
                out.push_back(kEmulationPrevention);
                zeroes = 0;
            }
            out.push_back(byte);
            zeroes = byte == 0 ? zeroes + 1 : 0;
        }
    }

private:
    Bytes bytes_;
    std::uint64_t pending_ = 0;
    unsigned pending_count_ = 0;
};

}  // namespace sbvs::ingest
