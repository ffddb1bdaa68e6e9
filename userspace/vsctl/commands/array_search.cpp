// SPDX-License-Identifier: GPL-2.0
#include "vsctl/commands/array_search.hpp"

#include <algorithm>

#include "catalog/disk/signature.hpp"
#include "vsctl/commands/running_array.hpp"

namespace sbvs::vsctl {

using catalog::BlockDevice;

bool examine_disk(const std::string& path, FoundArrays& arrays) {
    BlockDevice device(path, BlockDevice::Access::kRead);
    catalog::DirectDisks disk({&device, 1});
    const catalog::LabelPair labels = catalog::read_labels(disk).front();
    const auto& label = catalog::identity(labels);
    // The second label can outlive the making of a file system, which must not be written over.
    if (!label || (!labels[0] && catalog::find_signature(device))) {
        return false;
    }
    FoundArray& found = arrays[label->array];
    if (std::ranges::count(found.devices, device.number(), &BlockDevice::number) == 0) {
        found.name = label->array_name;
        found.candidates.push_back({device.path(), device.size(), labels});
        found.devices.push_back(std::move(device));
    }
    return true;
}

FoundArrays examine_all_disks() {
    FoundArrays arrays;
    bool denied = false;
    for (const std::string& path : catalog::list_block_devices()) {
        try {
            examine_disk(path, arrays);
        } catch (const SystemError& error) {
            // An empty drive or a dead disk is no fault, unless an array turns out to miss it.
            denied = denied || error.code() == EACCES;
        }
    }
    if (denied && arrays.empty()) {
        throw BadInput("no permission to read the disks; run the command with sudo");
    }
    return arrays;
}

void keep_only(FoundArrays& arrays, std::string_view wanted) {
    std::erase_if(arrays, [&](const auto& array) {
        return !names_array(wanted, array.second.name, array.first);
    });
}

catalog::Index read_index(const Uuid& uuid, FoundArray& found) {
    catalog::DirectDisks disks(found.devices);
    return catalog::Catalog(disks, uuid).index();
}

}  // namespace sbvs::vsctl
