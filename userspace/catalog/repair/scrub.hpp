// SPDX-License-Identifier: GPL-2.0
// Checks what an array stores, repairs what redundancy allows, and records what is lost.
#pragma once

#include <map>

#include "catalog/index/shared_catalog.hpp"
#include "catalog/read/stripe.hpp"

namespace sbvs::catalog {

struct ScrubReport {
    std::size_t nr_titles = 0;
    std::uint64_t bytes = 0;
    std::uint64_t repairs = 0;  // pieces, guards and copies of the catalog
    // By title, in words: what is lost, and what cannot be read while disks are absent.
    std::map<std::string, std::string> damaged;
    std::map<std::string, std::string> incomplete;
    std::map<std::string, std::vector<Extra>> lost_extras;  // those titles still play
};

using TitleFilter = std::function<bool(const std::string& name, const Title&)>;

struct ScrubHooks {
    BlockCheck check;
    std::function<void(std::uint64_t done, std::uint64_t total)> progress = [](auto, auto) {};
    TitleFilter wanted;  // all, if it is empty
};

// Reads all that the present members hold of the wanted titles, and rewrites what is wrong where
// the rest gives it. The catalog is locked only to write.
ScrubReport scrub(SharedCatalog& shared, const ScrubHooks& hooks);

}  // namespace sbvs::catalog
