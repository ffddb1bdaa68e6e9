// SPDX-License-Identifier: GPL-2.0
// Leases free space for a load, a little ahead of what it writes. A title's size is not known
// until its end, so the lease grows with it.
#pragma once

#include "catalog/index/shared_catalog.hpp"
#include "catalog/write/free_space.hpp"

namespace sbvs::catalog {

class Lease {
public:
    explicit Lease(SharedCatalog& shared) : shared_(shared) {}
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;

    // With the catalog locked. Whatever is taken from the result is leased, and may be written.
    // It may be called again, for a fresh view of the space.
    FreeSpace begin(Catalog& catalog);
    // What has been taken so far waits for a commit.
    void keep();
    // What has been taken since keep() is not needed. False if that is nothing.
    bool give_back();
    // All that was taken is in the catalog now, or never will be.
    void forget();
    // With the catalog locked. Throws if a disk that has been written to has left the array since,
    // even for a moment, as it may have lost what was in its cache.
    void check_disks(const Catalog& catalog) const;

private:
    bool claim(FreeSpace& space, const Extents& pieces);
    Extents in_use() const;
    bool covers(const Extents& pieces) const;
    void renew(Catalog& catalog, FreeSpace& space, const Extents& pieces);

    SharedCatalog& shared_;
    Extents kept_;
    Extents taken_;                // since keep()
    Extents leased_;               // coalesced; it includes both of those
    std::vector<Tenure> tenures_;  // of the members, at the last renewal
};

}  // namespace sbvs::catalog
