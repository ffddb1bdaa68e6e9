// SPDX-License-Identifier: GPL-2.0
// Defines how programs that run at once share an array. Each locks the catalog only for a moment,
// and has a lease on the free space that it fills meanwhile.
#pragma once

#include <functional>

#include "catalog/index/catalog.hpp"

namespace sbvs::catalog {

class SharedCatalog {
public:
    virtual ~SharedCatalog() = default;

    // Waits for the lock, and gives `step` the catalog as it is then. A copy of that may be kept
    // for reading.
    virtual void with_lock(const std::function<void(Catalog&)>& step) = 0;

    // These are for such a step.
    virtual Extents leased_by_others() = 0;
    // Replaces any earlier lease, and lasts as long as this object. `extents` are coalesced. Even
    // an empty lease keeps the array from being stopped or reorganized.
    virtual void lease(const Extents& extents) = 0;
};

}  // namespace sbvs::catalog
