// SPDX-License-Identifier: GPL-2.0
// Reports the running arrays, with their free space.
#include "catalog/write/free_space.hpp"
#include "ops/array.hpp"
#include "ops/array/member_name.hpp"
#include "ops/array/running_array.hpp"
#include "ops/array/spare.hpp"

namespace sbvs::ops {
namespace {

ArrayUsage usage_of(const Context& context, const catalog::Catalog& catalog) {
    const catalog::Index& index = catalog.index();
    const catalog::FreeSpace space(index);
    ArrayUsage usage{.generation = catalog.generation(),
                     .total = {space.total_capacity(), space.total_free()},
                     .members = index.members,
                     .settings = index.settings,
                     .spares = locate_spares(context, index)};
    for (std::size_t disk = 0; disk < space.nr_disks(); ++disk) {
        usage.disks.push_back({space.capacity(disk), space.free(disk)});
    }
    return usage;
}

// What the module reports is worth having even when the catalog cannot be read.
std::optional<ArrayUsage> find_usage(const Context& context, const kernel::Array& live) {
    std::optional<ArrayUsage> usage;
    try {
        RunningArray::inspect(context, live, [&](const catalog::Catalog& catalog) {
            usage = usage_of(context, catalog);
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
        ArrayReport& report = reports.emplace_back(ArrayReport{array, usages[array.uuid]});
        if (report.usage && report.usage->members.size() != array.disks.size()) {
            report.usage.reset();  // a disk is being added
        }
        for (std::size_t i = 0; i < array.disks.size(); ++i) {
            report.serials.push_back(serial_of(context.host(), array.disks[i],
                                               report.usage ? &report.usage->members[i] : nullptr));
        }
    }
    return reports;
}

std::optional<std::string> device_of(const kernel::Disk& disk) {
    if (disk.state == kernel::DiskState::kMissing) {
        return std::nullopt;
    }
    return catalog::device_path(disk.name);
}

std::optional<std::string> last_device_of(const kernel::Disk& disk) {
    return disk.device_name.empty() ? device_of(disk) : catalog::device_path(disk.device_name);
}

}  // namespace sbvs::ops
