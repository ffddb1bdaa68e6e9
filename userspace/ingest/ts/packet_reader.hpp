// SPDX-License-Identifier: GPL-2.0
// Splits a byte stream into TS packets.
#pragma once

#include <functional>
#include <optional>

#include "ingest/ts/packet.hpp"

namespace sbvs::ingest {

// The distance between packets (188, 192 or 204), if the bytes are a transport stream.
std::optional<std::size_t> find_packet_stride(ByteView head);

// Picks 188-byte packets out of a byte stream, and finds its way back after damage.
class PacketReader {
public:
    using Handler = std::function<void(const PacketBytes&)>;

    PacketReader(std::size_t stride, Handler handler)
        : stride_(stride), handler_(std::move(handler)) {}

    void push(ByteView bytes);
    void finish() { scan(true); }
    // Bytes that were part of no whole packet.
    std::uint64_t stray_bytes() const;

private:
    void scan(bool at_end);

    std::size_t stride_;
    Handler handler_;
    Bytes pending_;
    std::size_t next_ = 0;  // in pending_, or just past it
    bool in_step_ = false;
    std::uint64_t bytes_ = 0;
    std::uint64_t packets_ = 0;
};

}  // namespace sbvs::ingest
