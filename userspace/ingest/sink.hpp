// SPDX-License-Identifier: GPL-2.0
// Receives the blocks, notes and progress of an ingest.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace sbvs::ingest {

// Any call may throw, which abandons the ingest.
class Sink {
public:
    virtual ~Sink() = default;

    // Before a track's first hybrid block: all its blocks are multiples of this size.
    virtual void unit(std::uint16_t /*track*/, std::uint32_t /*bytes*/) {}
    // A whole, padded block. Each track's blocks come in order; tracks may interleave.
    virtual void block(std::uint16_t track, std::vector<std::uint8_t> bytes) = 0;
    // Something that the user should know, such as an audio stream that was dropped.
    virtual void note(const std::string& text) = 0;
    // Called often. The total is 0 when it is unknown.
    virtual void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) = 0;
};

}  // namespace sbvs::ingest
