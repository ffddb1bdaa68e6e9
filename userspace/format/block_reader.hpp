// SPDX-License-Identifier: GPL-2.0
// Verifies a stored block, and reads its transport stream back.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "format/core.hpp"

namespace sbvs::format {

// The bytes that a stream playing through the block sends. Checks all that the module checks, and
// throws Error with what is wrong.
std::vector<std::uint8_t> unpack(std::span<const std::uint8_t> block, const sbvs_block_id& id);

struct Datagram {
    std::uint32_t due_us = 0;  // from the start of its block
    std::uint8_t flags = 0;    // SBVS_SLICE_*, of its first slice
    std::vector<std::uint8_t> payload;
    std::vector<sbvs_slice> slices;  // that the payload is made of
};

// The same as it is sent, and with the lead-ins.
std::vector<Datagram> unpack_datagrams(std::span<const std::uint8_t> block,
                                       const sbvs_block_id& id);

// The same slice by slice, in sending order. Each is as it is stored, in little-endian.
void unpack_slices(
    std::span<const std::uint8_t> block, const sbvs_block_id& id,
    const std::function<void(const sbvs_slice&, std::span<const std::uint8_t> payload)>& on_slice);

// Whether it would unpack. Parity covers a guarded block's padding, so that must be zero too.
bool verify_block(std::span<const std::uint8_t> block, const sbvs_block_id& id, bool guarded);

}  // namespace sbvs::format
