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
    std::uint64_t generation = 0;  // of the catalog that the rest counts in
    // The next block to do. Titles go by name.
    std::uint64_t title = 0;
    std::uint32_t track = 0;
    std::uint32_t block = 0;
    std::uint64_t lost_blocks = 0;
    bool complete = false;
};

// Empty if there is none, or it is damaged.
std::optional<RebuildCheckpoint> read_checkpoint(Disks& disks, std::uint16_t disk);
// To the only one of `replacement`, after all earlier writes are durable.
void write_checkpoint(Disks& replacement, const RebuildCheckpoint& checkpoint);

}  // namespace sbvs::catalog
