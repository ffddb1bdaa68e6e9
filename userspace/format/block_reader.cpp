// SPDX-License-Identifier: GPL-2.0
#include "format/block_reader.hpp"

#include <algorithm>
#include <cstring>

#include "util/crc32c.hpp"
#include "util/error.hpp"

namespace sbvs::format {

namespace {

const char* check_payloads(std::span<const std::uint8_t> block, const sbvs_block_header& header) {
    std::uint32_t start = sbvs_table_size(&header);
    for (int importance = 0; importance < SBVS_NR_CLASSES; importance++) {
        const std::uint32_t end = le32toh(header.class_end[importance]);
        if (crc32c(block.subspan(start, end - start)) != le32toh(header.class_crc[importance])) {
            return "its payloads fail their checksum";
        }
        start = end;
    }
    return nullptr;
}

// Returns what is wrong, or fills in `header` and `slices`.
const char* check(std::span<const std::uint8_t> block, const sbvs_block_id& id,
                  sbvs_block_header& header, std::vector<sbvs_slice>& slices) {
    if (block.size() < sizeof(header) || block.size() < id.size) {
        return "it is cut short";
    }
    std::memcpy(&header, block.data(), sizeof(header));
    if (const char* fault = sbvs_header_check(&header, &id)) {
        return fault;
    }
    const auto table = block.first(sbvs_table_size(&header));
    if (crc32c(table.subspan(SBVS_TABLE_CRC_START)) != le32toh(header.table_crc)) {
        return "its table fails its checksum";
    }
    // Copied, since the caller's bytes need not be aligned.
    slices.resize(le32toh(header.nr_slices));
    std::ranges::copy(table.subspan(sizeof(header)),
                      reinterpret_cast<std::uint8_t*>(slices.data()));
    const char* fault = sbvs_table_check(&header, slices.data(), id.cycle_us);
    return fault != nullptr ? fault : check_payloads(block, header);
}

std::vector<sbvs_slice> checked_slices(std::span<const std::uint8_t> block,
                                       const sbvs_block_id& id) {
    sbvs_block_header header;
    std::vector<sbvs_slice> slices;
    if (const char* fault = check(block, id, header, slices)) {
        throw Damaged("block {} of track {} is damaged: {}", id.index, id.track, fault);
    }
    return slices;
}

void append_payload(std::vector<std::uint8_t>& to, std::span<const std::uint8_t> block,
                    const sbvs_slice& slice) {
    const auto payload = block.subspan(le32toh(slice.offset), le16toh(slice.length));
    to.insert(to.end(), payload.begin(), payload.end());
}

}  // namespace

bool verify_block(std::span<const std::uint8_t> block, const sbvs_block_id& id, bool guarded) {
    sbvs_block_header header;
    std::vector<sbvs_slice> slices;
    return check(block, id, header, slices) == nullptr &&
           (!guarded ||
            std::ranges::all_of(block.subspan(le32toh(header.class_end[SBVS_NR_CLASSES - 1])),
                                [](std::uint8_t byte) { return byte == 0; }));
}

std::vector<std::uint8_t> unpack(std::span<const std::uint8_t> block, const sbvs_block_id& id) {
    std::vector<std::uint8_t> sent;
    sent.reserve(block.size());
    for (const sbvs_slice& slice : checked_slices(block, id)) {
        if ((slice.flags & SBVS_SLICE_LEAD_IN) == 0) {
            append_payload(sent, block, slice);
        }
    }
    return sent;
}

void unpack_slices(
    std::span<const std::uint8_t> block, const sbvs_block_id& id,
    const std::function<void(const sbvs_slice&, std::span<const std::uint8_t> payload)>& on_slice) {
    for (const sbvs_slice& slice : checked_slices(block, id)) {
        on_slice(slice, block.subspan(le32toh(slice.offset), le16toh(slice.length)));
    }
}

std::vector<Datagram> unpack_datagrams(std::span<const std::uint8_t> block,
                                       const sbvs_block_id& id) {
    std::vector<Datagram> datagrams;
    for (const sbvs_slice& slice : checked_slices(block, id)) {
        if ((slice.flags & SBVS_SLICE_JOINED) == 0 || datagrams.empty()) {
            datagrams.push_back({le32toh(slice.due_us), slice.flags});
        }
        append_payload(datagrams.back().payload, block, slice);
        datagrams.back().slices.push_back(slice);
    }
    return datagrams;
}

}  // namespace sbvs::format
