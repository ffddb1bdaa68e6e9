// SPDX-License-Identifier: GPL-2.0
// Makes an array of blank disks, and starts it.
#include <algorithm>

#include "catalog/index/catalog.hpp"
#include "ops/array/activate.hpp"
#include "ops/array/new_disk.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

std::vector<dev_t> distinct_numbers(Host& host, const std::vector<std::string>& paths) {
    if (paths.empty()) {
        throw UsageError("an array needs at least one disk");
    }
    if (paths.size() > SBVS_MAX_DISKS) {
        throw UsageError("an array has at most {} disks, not {}", SBVS_MAX_DISKS, paths.size());
    }
    std::vector<dev_t> numbers;
    for (const std::string& path : paths) {
        const dev_t number = host.disk_number(path);
        if (std::ranges::count(numbers, number) > 0) {
            throw UsageError("{} is named twice", path);
        }
        numbers.push_back(number);
    }
    return numbers;
}

catalog::BlockDevices open_disks(Host& host, const CreateArray& request) {
    catalog::BlockDevices devices;
    for (const std::string& path : request.disks) {
        const catalog::BlockDevice& device =
            *devices.emplace_back(host.open_disk(path, catalog::BlockDevice::Access::kExclusive));
        if (device.size() < catalog::kMinDiskSize) {
            throw BadInput("{} has only {}; use a disk of at least {}", device.path(),
                           format_size(device.size()), format_size(catalog::kMinDiskSize));
        }
        if (!request.force) {
            check_blank(device);
        }
    }
    return devices;
}

// The disks are closed again on return, so that the module can claim them.
catalog::Index format_disks(const Context& context, const CreateArray& request, const Uuid& uuid,
                            const std::string& name) {
    const catalog::BlockDevices devices = open_disks(context.host(), request);
    std::vector<catalog::Member> members;
    for (const catalog::Calibration& calibration : measure_disks(context, devices)) {
        const catalog::BlockDevice& device = *devices[members.size()];
        members.push_back({.uuid = random_uuid(),
                           .size = catalog::align_down(device.size()),
                           .calibration = calibration,
                           .serial = context.host().disk_serial(device.number())});
    }
    catalog::Index index = catalog::new_index(uuid, name, request.cycle, std::move(members));
    index.settings.redundancy = request.redundancy;

    context.commit();
    std::ranges::for_each(devices, &catalog::BlockDevice::wipe_signatures);
    catalog::DirectDisks disks(devices);
    catalog::Catalog::create(disks, index);
    return index;
}

}  // namespace

StartedArray create_array(const Context& context, const CreateArray& request) {
    const Uuid uuid = random_uuid();
    const std::string name = choose_array_name(request.name, uuid);
    if (request.cycle.count() < SBVS_MIN_CYCLE_US || request.cycle.count() > SBVS_MAX_CYCLE_US) {
        throw UsageError("an I/O cycle lasts from {} ms to {} s, not {}", SBVS_MIN_CYCLE_US / 1000,
                         SBVS_MAX_CYCLE_US / 1000000, format_span(request.cycle));
    }
    const std::vector<dev_t> numbers = distinct_numbers(context.host(), request.disks);
    catalog::check_redundancy(request.redundancy, {}, numbers.size());
    if (std::ranges::count(find_arrays(context), name, &kernel::Array::name) > 0) {
        throw Conflict("an array {} is running already; choose another {}", quote(name),
                       option("name"));
    }

    const catalog::Index index = format_disks(context, request, uuid, name);
    try {
        return activate(context, index, numbers);
    } catch (const Error& error) {
        throw Error(error.kind(), "{}; it was created, and {} tries again", error.what(),
                    operation("array start"));
    }
}

}  // namespace sbvs::ops
