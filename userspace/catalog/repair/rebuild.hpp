// SPDX-License-Identifier: GPL-2.0
// Fills a disk that is to replace a member, while titles come and go. The member stays as it is
// until that is done: once the disk stands in its place, Catalog::recover() commits the change.
#pragma once

#include <map>
#include <optional>

#include "catalog/index/rebuild_checkpoint.hpp"
#include "catalog/index/shared_catalog.hpp"
#include "catalog/read/stripe.hpp"

namespace sbvs::catalog {

struct RebuildHooks {
    BlockCheck check;
    std::function<void(std::uint64_t done, std::uint64_t total)> progress = [](auto, auto) {};
    // The rebuild has caught up, but a load is writing to the old disk. This should wait a while.
    std::function<void()> await_loads = [] {};
    // The disk is complete, and the catalog is locked. This should put it in the member's place.
    std::function<void()> install = [] {};
};

// The checkpoint of an earlier rebuild of `member` onto `replacement`, if that can go on.
std::optional<RebuildCheckpoint> find_rebuild(const Catalog& catalog, std::uint16_t member,
                                              Disks& replacement);
// With the catalog locked. Labels `replacement`, but leaves its data: if it has been that member
// before, only the titles that it lacks are rebuilt.
RebuildCheckpoint begin_rebuild(Catalog& catalog, std::uint16_t member, Disks& replacement,
                                const Calibration& calibration);

// Goes on from `checkpoint` to the end. Returns, by title, how many blocks could not be made whole.
std::map<std::string, std::uint64_t> rebuild(SharedCatalog& shared, std::uint16_t member,
                                             Disks& replacement,
                                             const RebuildCheckpoint& checkpoint,
                                             const RebuildHooks& hooks);

}  // namespace sbvs::catalog
