// SPDX-License-Identifier: GPL-2.0
// Moves titles so that they lie packed over all of an array's disks.
#pragma once

#include "catalog/index/details.hpp"
#include "catalog/read/stripe.hpp"

namespace sbvs::catalog {

struct ReorganizeHooks {
    // Called after each move is committed. Its old space is written over once this has returned.
    std::function<void(const std::string& title, const Bytes& maps)> moved;
    std::function<void(const std::string& title, std::uint64_t done, std::uint64_t total)> progress;
    BlockCheck check;
};

// Packs all titles from the start of the disks, their fastest zone, in the given order and each by
// its layout. Titles are copied into free space before a commit moves them, so a crash
// loses nothing. It needs the array to itself. Throws Full if what is in the way has nowhere to go,
// and Error if a member is absent.
void reorganize(Catalog& catalog, const std::vector<std::string>& order,
                const ReorganizeHooks& hooks);

}  // namespace sbvs::catalog
