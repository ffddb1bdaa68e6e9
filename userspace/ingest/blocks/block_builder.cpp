// SPDX-License-Identifier: GPL-2.0
#include "ingest/blocks/block_builder.hpp"

#include <algorithm>
#include <cstring>

#include "format/core.hpp"
#include "util/advice.hpp"
#include "util/crc32c.hpp"
#include "util/error.hpp"

namespace sbvs::ingest {

namespace {

void seal(std::span<std::uint8_t> block, sbvs_block_header header) {
    std::memcpy(block.data(), &header, sizeof(header));
    const auto table = block.first(sbvs_table_size(&header));
    header.table_crc = htole32(crc32c(table.subspan(SBVS_TABLE_CRC_START)));
    std::memcpy(block.data(), &header, sizeof(header));
}

}  // namespace

void BlockBuilder::start_datagram(std::chrono::microseconds due, std::uint8_t flags) {
    advance_to(due);
    due_us_ = (due % output_.cycle).count();
    next_flags_ = flags;
}

void BlockBuilder::add(const PacketBytes& packet, std::uint8_t importance, bool starts_frame) {
    extend(1, importance, starts_frame).front() = packet;
}

std::span<PacketBytes> BlockBuilder::extend(std::size_t count, std::uint8_t importance,
                                            bool starts_frame) {
    auto& [room, packets] = payloads_[importance];
    if ((next_flags_ & SBVS_SLICE_JOINED) == 0 || starts_frame ||
        slices_.back().importance != importance) {
        const std::uint8_t flags = next_flags_ | (starts_frame ? SBVS_SLICE_FRAME : 0);
        slices_.push_back({.due_us = due_us_,
                           .offset = static_cast<std::uint32_t>(packets * kPacketSize),
                           .importance = importance,
                           .flags = flags});
        size_ += sizeof(sbvs_slice);
    }
    next_flags_ = SBVS_SLICE_JOINED | (next_flags_ & SBVS_SLICE_LEAD_IN);
    slices_.back().length += count * kPacketSize;
    size_ += count * kPacketSize;
    if (size_ > SBVS_MAX_BLOCK_SIZE) {
        throw BadInput(
            "the media needs more than {} MiB in one I/O cycle, {} s in; use an array with a "
            "shorter {}, or encode it at a lower rate",
            SBVS_MAX_BLOCK_SIZE >> 20, index_ * output_.cycle / std::chrono::seconds(1),
            option("cycle"));
    }
    packets += count;
    if (packets > room.size()) {
        room.resize(packets);
    }
    return std::span(room).subspan(packets - count, count);
}

void BlockBuilder::finish(std::chrono::microseconds length) {
    advance_to(length - std::chrono::microseconds(1));
    write_block();
}

void BlockBuilder::advance_to(std::chrono::microseconds time) {
    const std::int64_t index = time / output_.cycle;
    if (index >= SBVS_MAX_BLOCKS) {
        throw BadInput("the media lasts more than {} I/O cycles; split it into several titles",
                       SBVS_MAX_BLOCKS);
    }
    while (index_ < index) {
        write_block();
    }
}

void BlockBuilder::write_block() {
    sbvs_block_header header{.magic = htole32(SBVS_BLOCK_MAGIC),
                             .version = htole16(SBVS_FORMAT_VERSION),
                             .track = htole16(output_.track),
                             .index = htole32(index_),
                             .stamp = htole64(output_.stamp),
                             .nr_slices = htole32(slices_.size())};
    const std::size_t padded = (size_ + SBVS_ALIGN - 1) / SBVS_ALIGN * SBVS_ALIGN;
    Bytes block;
    block.reserve(padded);
    block.resize(sbvs_table_size(&header));

    std::array<std::uint32_t, SBVS_NR_CLASSES> class_start{};
    for (int importance = 0; importance < SBVS_NR_CLASSES; importance++) {
        auto& [room, packets] = payloads_[importance];
        const ByteView payload(reinterpret_cast<const std::uint8_t*>(room.data()),
                               packets * kPacketSize);
        class_start[importance] = block.size();
        block.insert(block.end(), payload.begin(), payload.end());
        header.class_end[importance] = htole32(block.size());
        header.class_crc[importance] = htole32(crc32c(payload));
        packets = 0;
    }
    block.resize(padded);

    std::uint8_t* row = block.data() + sizeof(header);
    for (sbvs_slice slice : slices_) {
        slice.due_us = htole32(slice.due_us);
        slice.offset = htole32(class_start[slice.importance] + slice.offset);
        slice.length = htole16(slice.length);
        std::memcpy(row, &slice, sizeof(slice));
        row += sizeof(slice);
    }
    seal(block, header);

    slices_.clear();
    size_ = sizeof(header);
    index_++;
    total_bytes_ += padded;
    largest_block_ = std::max(largest_block_, padded);
    output_.sink.block(output_.track, std::move(block));
}

void renumber_block(std::span<std::uint8_t> block, std::uint16_t track) {
    sbvs_block_header header;
    std::memcpy(&header, block.data(), sizeof(header));
    header.track = htole16(track);
    seal(block, header);
}

}  // namespace sbvs::ingest
