// SPDX-License-Identifier: GPL-2.0
// The module's checks of a block's header and table, and what its sender takes for granted after.
#include <array>
#include <cstring>
#include <vector>

#include "format/core.hpp"
#include "seeds.hpp"

namespace sbvs::fuzz {
namespace {

constexpr sbvs_block_id kId{.size = 2 * SBVS_ALIGN, .cycle_us = SBVS_MIN_CYCLE_US};

void check_slices(const sbvs_block_header& header, std::span<const sbvs_slice> slices) {
    sbvs_thinner thinner{};
    u32 datagram_bytes = 0;
    u32 datagram_slices = 0;
    u32 total = 0;
    for (const sbvs_slice& slice : slices) {
        const bool joined = (slice.flags & SBVS_SLICE_JOINED) != 0;
        datagram_bytes = (joined ? datagram_bytes : 0) + slice.length;
        datagram_slices = (joined ? datagram_slices : 0) + 1;
        total += slice.length;
        require(datagram_bytes <= SBVS_MAX_DATAGRAM && datagram_slices <= SBVS_MAX_DATAGRAM_SLICES);
        require(slice.offset >= sbvs_table_size(&header) && total <= kId.size);
        require(u64{slice.offset} + slice.length <= kId.size && slice.due_us < kId.cycle_us);

        // Of a block that was cut, nothing beyond the cut is sent.
        const u32 nr_classes = 1 + header.table_crc % SBVS_NR_CLASSES;
        require(sbvs_thinner_drops(&thinner, &slice, nr_classes) ||
                slice.offset + slice.length <= header.class_end[nr_classes - 1]);
    }
}

}  // namespace
}  // namespace sbvs::fuzz

extern "C" int LLVMFuzzerInitialize(int*, char***) {
    struct {
        sbvs_block_header header{.magic = SBVS_BLOCK_MAGIC, .version = SBVS_FORMAT_VERSION};
        std::array<sbvs_slice, SBVS_NR_CLASSES> slices{};
    } seed;
    u32 end = sizeof seed;
    for (u8 i = 0; i < SBVS_NR_CLASSES; ++i) {
        const u8 flags = i % 2 == 0 ? SBVS_SLICE_ENTRY : SBVS_SLICE_JOINED | SBVS_SLICE_FRAME;
        seed.slices.at(seed.header.nr_slices++) = {i / 2U, end, SBVS_TS_PACKET, i, flags};
        seed.header.class_end[i] = end += SBVS_TS_PACKET;
    }
    sbvs::fuzz::save_seed("block", {reinterpret_cast<const u8*>(&seed), sizeof seed});
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace sbvs::fuzz;
    std::vector<u8> block(data, data + size);
    block.resize(kId.size);
    sbvs_block_header header;
    std::memcpy(&header, block.data(), sizeof header);
    if (sbvs_header_check(&header, &kId) != nullptr) {
        return 0;
    }
    require(sbvs_table_size(&header) <= kId.size);
    const auto* first = reinterpret_cast<const sbvs_slice*>(block.data() + sizeof header);
    const std::vector<sbvs_slice> slices(first, first + header.nr_slices);
    if (sbvs_table_check(&header, slices.data(), kId.cycle_us) == nullptr) {
        check_slices(header, slices);
    }
    return 0;
}
