// SPDX-License-Identifier: GPL-2.0
// Checks all that an array stores, and repairs what redundancy allows.
#pragma once

#include <map>

#include "catalog/index/catalog.hpp"
#include "catalog/read/stripe.hpp"

namespace sbvs::catalog {

struct ScrubReport {
    std::uint64_t bytes = 0;
    std::uint64_t repairs = 0;                   // pieces, guards and copies of the catalog
    std::map<std::string, std::string> damaged;  // by title, what could not be repaired
};

// Reads all that the present members hold, and rewrites what is wrong where the rest gives it.
ScrubReport scrub(Catalog& catalog, const BlockCheck& check,
                  const std::function<void(std::uint64_t done, std::uint64_t total)>& progress);

}  // namespace sbvs::catalog
