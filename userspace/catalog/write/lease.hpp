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
    FreeSpace begin(Catalog& catalog);
    // With the catalog locked. Throws if a disk that has been written to has left the array since,
    // even for a moment, as it may have lost what was in its cache.
    void check_disks(const Catalog& catalog) const;

private:
    bool claim(FreeSpace& space, const Extents& pieces);
    bool covers(const Extents& pieces) const;
    void renew(Catalog& catalog, FreeSpace& space, const Extents& pieces);

    SharedCatalog& shared_;
    Extents taken_;
    Extents leased_;               // coalesced; it includes what has been taken
    std::vector<Tenure> tenures_;  // of the members, at the last renewal
};

}  // namespace sbvs::catalog
