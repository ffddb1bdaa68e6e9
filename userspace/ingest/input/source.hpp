// SPDX-License-Identifier: GPL-2.0
// Reads the one file or pipe that an ingest is given.
#pragma once

#include <string>

#include "ingest/sink.hpp"
#include "ingest/ts/packet.hpp"
#include "util/descriptor.hpp"

namespace sbvs::ingest {

class Source {
public:
    // "-" is standard input; anything else is a file name. Refuses one that is empty.
    Source(const std::string& path, Sink& sink);

    // The first `size` bytes, or all if there are fewer. Call it before read().
    ByteView peek(std::size_t size);
    // Returns 0 at the end.
    std::size_t read(std::span<std::uint8_t> buffer);
    // Copies a pipe to a temporary file. Call it before read().
    void make_seekable();
    // These are for a seekable source. The first leaves its offset alone.
    std::size_t read_at(std::span<std::uint8_t> buffer, std::uint64_t offset);
    void seek(std::uint64_t offset) { offset_ = offset; }
    void set_stage(std::string stage) { stage_ = std::move(stage); }

    bool seekable() const { return seekable_; }
    std::uint64_t size() const { return size_; }  // 0 for a pipe
    std::uint64_t offset() const { return offset_; }
    Sink& sink() const { return sink_; }
    const std::string& name() const { return name_; }  // for messages

private:
    Sink& sink_;
    std::string name_;
    std::string stage_ = "loading";
    Descriptor file_;
    bool seekable_ = false;
    std::uint64_t size_ = 0;
    std::uint64_t offset_ = 0;
    std::uint64_t bytes_read_ = 0;
    Bytes head_;
};

}  // namespace sbvs::ingest
