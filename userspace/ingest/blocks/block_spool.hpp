// SPDX-License-Identifier: GPL-2.0
// Holds a track's blocks on disk until its number is known.
#pragma once

#include "ingest/blocks/block_builder.hpp"
#include "ingest/input/temp_file.hpp"

namespace sbvs::ingest {

class BlockSpool : public Sink {
public:
    explicit BlockSpool(Sink& sink) : sink_(sink) {}

    void block(std::uint16_t, std::vector<std::uint8_t> bytes) override {
        file_.append(bytes);
        sizes_.push_back(bytes.size());
    }
    void note(const std::string& text) override { sink_.note(text); }
    void progress(const std::string& stage, std::uint64_t done, std::uint64_t total) override {
        sink_.progress(stage, done, total);
    }

    void pass_on(std::uint16_t track) {
        std::uint64_t offset = 0;
        for (const std::size_t size : sizes_) {
            Bytes bytes = file_.read(offset, size);
            renumber_block(bytes, track);
            sink_.block(track, std::move(bytes));
            offset += size;
            sink_.progress("storing a rendition", offset, file_.size());
        }
    }

private:
    Sink& sink_;
    TempFile file_;
    std::vector<std::size_t> sizes_;
};

}  // namespace sbvs::ingest
