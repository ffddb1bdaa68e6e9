// SPDX-License-Identifier: GPL-2.0
// Stores a title's maps and tracks' contents, which are bulky and so are written once, among its
// blocks.
#pragma once

#include <functional>
#include <optional>

#include "catalog/index/catalog.hpp"

namespace sbvs::catalog {

struct Details {
    Bytes maps;                                      // as SBVS_IOC_TITLE_ADD takes them
    std::vector<std::vector<std::string>> contents;  // of each track, in words
};

Bytes encode_details(const Details& details);

// Tries each copy, and throws Damaged if none is good.
Details read_details(const Catalog& catalog, const std::string& name);

// The same for many titles, with the disks working at once.
void read_details(const Catalog& catalog, std::span<const std::string> names,
                  const std::function<void(const std::string& name, const Details&)>& on_read,
                  const std::function<void(const Damaged&)>& on_damage);

}  // namespace sbvs::catalog
