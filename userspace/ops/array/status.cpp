// SPDX-License-Identifier: GPL-2.0
// Reports the running arrays, with their free space.
#include "catalog/write/free_space.hpp"
#include "ops/array.hpp"
#include "ops/array/running_array.hpp"

namespace sbvs::ops {
namespace {

ArrayUsage usage_of(const catalog::Catalog& catalog) {
    const catalog::FreeSpace space(catalog.index());
    ArrayUsage usage{catalog.generation(), {space.total_capacity(), space.total_free()}};
    for (std::size_t disk = 0; disk < space.nr_disks(); ++disk) {
        usage.disks.push_back({space.capacity(disk), space.free(disk)});
        usage.members.push_back(catalog.index().members[disk].uuid);
    }
    return usage;
}

// What the module reports is worth having even when the catalog cannot be read.
std::optional<ArrayUsage> find_usage(const Context& context, const kernel::Array& live) {
    std::optional<ArrayUsage> usage;
    try {
        RunningArray::inspect(context, live, [&](const catalog::Catalog& catalog) {
            // They differ while a disk is being added.
            if (catalog.index().members.size() == live.disks.size()) {
                usage = usage_of(catalog);
            }
        });
    } catch (const Error& error) {
        context.observer().warning(error.what());
    }
    return usage;
}

}  // namespace

std::vector<ArrayReport> array_status(const Context& context, const ArrayName& name) {
    std::map<Uuid, std::optional<ArrayUsage>> usages;
    for (const kernel::Array& array : find_arrays(context, name)) {
        usages[array.uuid] = find_usage(context, array);
    }
    // The module is asked again, as opening a catalog may have published titles.
    std::vector<ArrayReport> reports;
    for (const kernel::Array& array : find_arrays(context, name)) {
        reports.push_back({array, usages[array.uuid]});
    }
    return reports;
}

std::optional<std::string> device_of(const kernel::Disk& disk) {
    if (disk.state == kernel::DiskState::kMissing) {
        return std::nullopt;
    }
    return catalog::device_path(disk.name);
}

}  // namespace sbvs::ops
