// SPDX-License-Identifier: GPL-2.0
#include "catalog/index/stored.hpp"

#include <algorithm>

#include "util/crc32c.hpp"

namespace sbvs::catalog {
namespace {

constexpr std::uint64_t kBatchSize = 16 << 20;

const Extents& best_copy(const Disks& disks, const Stored& stored) {
    const auto found = std::ranges::find_if(
        stored.copies, [&](const Extents& copy) { return disks.present(copy.front().disk); });
    return found == stored.copies.end() ? stored.copies.front() : *found;
}

// `bytes` holds a first try at reading it, which may have failed.
std::optional<Bytes> recover(Disks& disks, const Stored& stored, Bytes bytes) {
    for (auto copy = stored.copies.begin();
         crc32c(ByteView(bytes).first(stored.size)) != stored.crc; ++copy) {
        if (copy == stored.copies.end()) {
            return std::nullopt;
        }
        std::vector<Read> reads;
        scatter(reads, *copy, bytes);
        try_read(disks, reads);
    }
    bytes.resize(stored.size);
    return bytes;
}

}  // namespace

void write_stored(WriteBatch& batch, const Stored& stored, const Bytes& bytes) {
    for (const Extents& copy : stored.copies) {
        batch.add(copy, bytes);
    }
}

std::optional<Bytes> read_stored(Disks& disks, const Stored& stored) {
    std::optional<Bytes> found;
    read_stored(disks, {&stored},
                [&](std::size_t, std::optional<Bytes> bytes) { found = std::move(bytes); });
    return found;
}

void read_stored(Disks& disks, const std::vector<const Stored*>& all,
                 const std::function<void(std::size_t number, std::optional<Bytes>)>& on_read) {
    for (std::size_t next = 0; next < all.size();) {
        std::vector<Bytes> batch;
        std::vector<Read> reads;
        for (std::uint64_t size = 0; size < kBatchSize && next + batch.size() < all.size();) {
            const Stored& stored = *all[next + batch.size()];
            scatter(reads, best_copy(disks, stored), batch.emplace_back(align_up(stored.size)));
            size += batch.back().size();
        }
        try_read(disks, reads);
        for (Bytes& bytes : batch) {
            on_read(next, recover(disks, *all[next], std::move(bytes)));
            ++next;
        }
    }
}

}  // namespace sbvs::catalog
