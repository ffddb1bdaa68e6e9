// SPDX-License-Identifier: GPL-2.0
// Gathers enough writes to keep all the disks busy at once.
#pragma once

#include "catalog/disk/disks.hpp"
#include "catalog/disk/extent.hpp"

namespace sbvs::catalog {

class WriteBatch {
public:
    explicit WriteBatch(Disks& disks) : disks_(disks) {}

    // Pads `bytes` to the size of `place`.
    void add(const Extents& place, Bytes bytes) {
        bytes.resize(total_size(place));
        size_ += bytes.size();
        scatter(writes_, place, buffers_.emplace_back(std::move(bytes)));
        if (size_ >= kSize) {
            finish();
        }
    }

    void finish() {
        disks_.write(writes_);
        writes_.clear();
        buffers_.clear();
        size_ = 0;
    }

private:
    static constexpr std::uint64_t kSize = 16 << 20;

    Disks& disks_;
    std::vector<Bytes> buffers_;
    std::vector<Write> writes_;
    std::uint64_t size_ = 0;
};

}  // namespace sbvs::catalog
