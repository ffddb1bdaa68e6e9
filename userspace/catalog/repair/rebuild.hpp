// SPDX-License-Identifier: GPL-2.0
// Fills a disk that is to replace a member. The catalog is not changed until that is done: once the
// disk stands in the member's place, Catalog::recover() commits the change.
#pragma once

#include <optional>

#include "catalog/index/catalog.hpp"
#include "catalog/index/rebuild_checkpoint.hpp"
#include "catalog/read/stripe.hpp"

namespace sbvs::catalog {

struct RebuildHooks {
    BlockCheck check;
    std::function<void(std::uint64_t done, std::uint64_t total)> progress;
    std::function<void(const std::string& title)> incomplete;
};

// The checkpoint of an earlier rebuild of `member` onto `replacement`, if that can go on.
std::optional<RebuildCheckpoint> find_rebuild(const Catalog& catalog, std::uint16_t member,
                                              Disks& replacement);
// Labels `replacement`, but leaves its data: it may be the member itself, gone stale.
RebuildCheckpoint begin_rebuild(const Catalog& catalog, std::uint16_t member, Disks& replacement,
                                const Calibration& calibration);

// Goes on from `checkpoint` to the end. Returns how many blocks could not be made whole.
std::uint64_t rebuild(const Catalog& catalog, std::uint16_t member, Disks& replacement,
                      RebuildCheckpoint checkpoint, const RebuildHooks& hooks);

}  // namespace sbvs::catalog
