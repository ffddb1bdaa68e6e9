// SPDX-License-Identifier: GPL-2.0
// Finds arrays by the labels on their disks.
#pragma once

#include <map>

#include "catalog/disk/block_device.hpp"
#include "catalog/index/assembly.hpp"

namespace sbvs::vsctl {

// The disks that carry one array's labels.
struct FoundArray {
    std::string name;
    std::vector<catalog::BlockDevice> devices;
    std::vector<catalog::Candidate> candidates;
};

using FoundArrays = std::map<Uuid, FoundArray>;

// Adds the disk to its array. False if it is part of none.
bool examine_disk(const std::string& path, FoundArrays& arrays);
FoundArrays examine_all_disks();
// By name or UUID.
void keep_only(FoundArrays& arrays, std::string_view wanted);

catalog::Index read_index(const Uuid& uuid, FoundArray& found);

}  // namespace sbvs::vsctl
