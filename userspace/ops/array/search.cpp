// SPDX-License-Identifier: GPL-2.0
#include "ops/array/search.hpp"

#include <algorithm>

#include "catalog/index/catalog.hpp"
#include "ops/array/member_name.hpp"

namespace sbvs::ops {

using catalog::BlockDevice;

bool examine_disk(const Context& context, const std::string& path, FoundArrays& arrays) {
    auto device = context.host().open_disk(path, BlockDevice::Access::kRead);
    std::list<catalog::DirectDisks> reader;
    const catalog::Candidate candidate =
        catalog::make_candidate(device->path(), device->size(), reader.emplace_back(*device));
    const catalog::LabelPair& labels = candidate.labels;
    const auto& label = catalog::identity(labels);
    // The second label can outlive the making of a file system, which must not be written over.
    if (!label || (!labels[0] && device->find_signature())) {
        return false;
    }
    FoundArray& found = arrays[label->array];
    if (std::ranges::count(found.devices, device->number(), &BlockDevice::number) == 0) {
        found.name = label->array_name;
        found.candidates.push_back(candidate);
        found.readers.splice(found.readers.end(), reader);
        found.devices.push_back(std::move(device));
    }
    return true;
}

FoundArrays examine_all_disks(const Context& context) {
    FoundArrays arrays;
    bool denied = false;
    for (const std::string& path : context.host().disks()) {
        try {
            examine_disk(context, path, arrays);
        } catch (const SystemError& error) {
            // An empty drive or a dead disk is no fault, unless an array turns out to miss it.
            denied = denied || error.code() == EACCES;
        }
    }
    if (denied && arrays.empty()) {
        throw SystemError(EACCES, "no permission to read the disks; run the command with sudo");
    }
    return arrays;
}

FoundArray examine_free_disks(const Context& context, const Uuid& array,
                              const std::set<std::string>& serials) {
    if (serials.empty()) {
        return {};
    }
    Host& host = context.host();
    const std::vector<kernel::Array> running = find_arrays(context);
    FoundArrays arrays;
    for (const std::string& path : host.disks()) {
        try {
            const dev_t number = host.disk_number(path);
            const auto holds = [&](const kernel::Array& one) { return !!member_on(number, one); };
            if (std::ranges::none_of(running, holds) &&
                (serials.contains("") || serials.contains(host.disk_serial(number)))) {
                examine_disk(context, path, arrays);
            }
        } catch (const SystemError&) {
            // It is as good as absent.
        }
    }
    return std::move(arrays[array]);
}

void keep_only(FoundArrays& arrays, const ArrayName& name) {
    std::erase_if(arrays, [&](const auto& array) {
        return name && !names_array(*name, array.second.name, array.first);
    });
}

catalog::Index read_index(const Uuid& uuid, const FoundArray& found) {
    catalog::DirectDisks disks(found.devices);
    return catalog::Catalog(disks, uuid).index();
}

}  // namespace sbvs::ops
