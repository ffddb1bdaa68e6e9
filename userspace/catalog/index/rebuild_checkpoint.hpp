// SPDX-License-Identifier: GPL-2.0
// Records on a replacement disk how far its rebuild has come, so that the rebuild can resume.
#pragma once

#include <optional>

#include "catalog/disk/disks.hpp"
#include "catalog/index/index.hpp"

namespace sbvs::catalog {

struct RebuildCheckpoint {
    Uuid replaced{};
    Member replacement;
    std::uint64_t generation = 0;  // of the catalog, when it was last locked
    // The next block to do. Titles go in the order in which they were placed, and then by stamp, so
    // one that is added or moved meanwhile comes later.
    std::pair<std::uint64_t, std::uint64_t> title;
    std::uint32_t track = 0;  // SBVS_MAX_TRACKS once the title is done
    std::uint32_t block = 0;
    std::uint64_t lost_blocks = 0;  // of that title
    bool complete = false;
};

// Empty if there is none, or it is damaged.
std::optional<RebuildCheckpoint> read_checkpoint(Disks& disks, std::uint16_t disk);
// To the only one of `replacement`, after all earlier writes are durable.
void write_checkpoint(Disks& replacement, const RebuildCheckpoint& checkpoint);

}  // namespace sbvs::catalog
