// SPDX-License-Identifier: GPL-2.0
// Finds arrays that may not be running, by the labels on their disks. Private to this library.
#pragma once

#include <map>

#include "catalog/index/assembly.hpp"
#include "ops/array.hpp"

namespace sbvs::ops {

// The disks that carry one array's labels.
struct FoundArray {
    std::string name;
    catalog::BlockDevices devices;
    std::vector<catalog::Candidate> candidates;  // one for each device
};

using FoundArrays = std::map<Uuid, FoundArray>;

// Adds the disk to its array. False if it is part of none.
bool examine_disk(const Context& context, const std::string& path, FoundArrays& arrays);
FoundArrays examine_all_disks(const Context& context);
void keep_only(FoundArrays& arrays, const ArrayName& name);

catalog::Index read_index(const Uuid& uuid, const FoundArray& found);

}  // namespace sbvs::ops
