// SPDX-License-Identifier: GPL-2.0
#include "catalog/track_reader.hpp"

namespace sbvs::catalog {

void read_track(Disks& disks, const sbvs_map& map,
                const std::function<void(ByteView block, const sbvs_block_id& id)>& on_block) {
    constexpr std::uint64_t kBatchSize = 16 << 20;
    for (std::uint32_t next = 0; next < map.nr_blocks;) {
        std::vector<Bytes> batch;
        std::vector<Read> reads;
        for (std::uint64_t size = 0; size < kBatchSize && next + batch.size() < map.nr_blocks;) {
            const Extents pieces = block_extents(map, next + batch.size());
            scatter(reads, pieces, batch.emplace_back(total_size(pieces)));
            size += batch.back().size();
        }
        disks.read(reads);
        for (const Bytes& block : batch) {
            on_block(block, {.stamp = map.stamp,
                             .index = next++,
                             .size = static_cast<u32>(block.size()),
                             .cycle_us = map.cycle_us,
                             .track = map.track});
        }
    }
}

}  // namespace sbvs::catalog
