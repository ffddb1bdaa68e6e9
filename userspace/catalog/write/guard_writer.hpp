// SPDX-License-Identifier: GPL-2.0
// Works out one track's guards as its blocks go by, holding no more than a group.
#pragma once

#include <deque>

#include "catalog/disk/parity.hpp"
#include "catalog/disk/write_batch.hpp"
#include "catalog/index/record.hpp"

namespace sbvs::catalog {

class GuardWriter {
public:
    void add_block(ByteView block, const Extents& pieces) {
        for (const Extent& piece : pieces) {
            pieces_.emplace_back(block.begin(), block.begin() + piece.size);
            block = block.subspan(piece.size);
        }
    }

    // Writes those of the track's `guards` that it has not yet, and has all the pieces for.
    void write(const Guards& guards, WriteBatch& batch) {
        while (next_ < guards.size() && guards[next_].count <= pieces_.size()) {
            ParityTerms group;
            while (group.size() < guards[next_].count) {
                group.push_back(&pieces_[group.size()]);
            }
            do {
                batch.add({guards[next_].place}, make_guard(group, guards[next_].rank));
            } while (++next_ < guards.size() && guards[next_].rank > 0);
            pieces_.erase(pieces_.begin(), pieces_.begin() + std::ssize(group));
        }
    }

private:
    std::deque<Bytes> pieces_;
    std::size_t next_ = 0;
};

}  // namespace sbvs::catalog
