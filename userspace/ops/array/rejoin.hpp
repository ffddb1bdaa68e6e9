// SPDX-License-Identifier: GPL-2.0
// Takes back the disks that a running array has been missing. Private to this library.
#pragma once

#include "ops/array/search.hpp"

namespace sbvs::ops {

// Returns the paths of those that it took. New titles avoid an absent disk, so such a disk needs
// only the catalog. Throws Conflict if one of `found` has a history of its own.
std::vector<std::string> rejoin_disks(const Context& context, const kernel::Array& array,
                                      const FoundArray& found);

}  // namespace sbvs::ops
