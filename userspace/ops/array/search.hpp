// SPDX-License-Identifier: GPL-2.0
// Finds arrays that may not be running, by the labels on their disks. Private to this library.
#pragma once

#include <list>
#include <map>
#include <set>

#include "catalog/index/assembly.hpp"
#include "ops/array.hpp"

namespace sbvs::ops {

// The disks that carry one array's labels.
struct FoundArray {
    std::string name;
    catalog::BlockDevices devices;
    std::list<catalog::DirectDisks> readers;     // which the candidates use
    std::vector<catalog::Candidate> candidates;  // one for each device
};

using FoundArrays = std::map<Uuid, FoundArray>;

// Adds the disk to its array. False if it is part of none.
bool examine_disk(const Context& context, const std::string& path, FoundArrays& arrays);
FoundArrays examine_all_disks(const Context& context);
// Of the disks that no running array holds, only those with one of `serials` are read, unless one
// of those is empty. So other disks are not woken, and a hung one holds nothing up.
FoundArray examine_free_disks(const Context& context, const Uuid& array,
                              const std::set<std::string>& serials);
void keep_only(FoundArrays& arrays, const ArrayName& name);

catalog::Index read_index(const Uuid& uuid, const FoundArray& found);

}  // namespace sbvs::ops
