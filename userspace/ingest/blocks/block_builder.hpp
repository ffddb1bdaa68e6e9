// SPDX-License-Identifier: GPL-2.0
// Lays timed datagrams out as blocks, one for every cycle.
#pragma once

#include "ingest/sink.hpp"
#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

// Where the blocks of one track go, and what they say of themselves.
struct TrackOutput {
    Sink& sink;
    std::chrono::microseconds cycle;
    std::uint64_t stamp;
    std::uint16_t track;
};

class BlockBuilder {
public:
    explicit BlockBuilder(const TrackOutput& output) : output_(output) {}

    // Due times never decrease. `flags` go on the datagram's first slice, and a lead-in's on all.
    void start_datagram(std::chrono::microseconds due, std::uint8_t flags);
    void add(const PacketBytes& packet, std::uint8_t importance, bool starts_frame);
    // Adds `count` packets, which the caller must fill before its next call.
    std::span<PacketBytes> extend(std::size_t count, std::uint8_t importance, bool starts_frame);
    // Writes every block up to the one in which `length` ends.
    void finish(std::chrono::microseconds length);

    std::uint64_t total_bytes() const { return total_bytes_; }
    std::size_t largest_block() const { return largest_block_; }

private:
    struct Payload {
        std::vector<PacketBytes> room;  // only grows, so that it is not cleared for each block
        std::size_t packets = 0;
    };

    void advance_to(std::chrono::microseconds time);
    void write_block();

    TrackOutput output_;
    std::uint32_t index_ = 0;
    std::vector<sbvs_slice> slices_;  // in host order, with offsets within their classes
    std::array<Payload, SBVS_NR_CLASSES> payloads_;
    std::size_t size_ = sizeof(sbvs_block_header);
    std::uint32_t due_us_ = 0;
    std::uint8_t next_flags_ = 0;
    std::uint64_t total_bytes_ = 0;
    std::size_t largest_block_ = 0;
};

// Gives a finished block to another track of its title.
void renumber_block(std::span<std::uint8_t> block, std::uint16_t track);

}  // namespace sbvs::ingest
