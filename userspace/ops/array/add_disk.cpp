// SPDX-License-Identifier: GPL-2.0
// Takes another disk into a running array.
#include "ops/array.hpp"
#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

// Nothing is written until the disk has passed its checks. It is closed again on return.
kernel::DiskSpec label_disk(const Context& context, const AddDisk& request,
                            const catalog::Catalog& catalog) {
    const catalog::Index& index = catalog.index();
    if (index.members.size() == SBVS_MAX_DISKS) {
        throw Full("array {} has {} disks, the most that it can", quote(index.name),
                   SBVS_MAX_DISKS);
    }
    catalog::BlockDevices devices;
    const catalog::BlockDevice& device = *devices.emplace_back(
        context.host().open_disk(request.disk, catalog::BlockDevice::Access::kExclusive));
    if (const auto least = index.data_start() + catalog::kMinDiskSize / 2; device.size() < least) {
        throw BadInput("{} has only {}; this array needs a disk of at least {}", device.path(),
                       format_size(device.size()), format_size(least));
    }
    if (!request.force) {
        check_blank(device);
    }
    const catalog::Calibration calibration = measure_disks(context, devices).front();

    context.commit();
    device.wipe_signatures();
    catalog::DirectDisks disk(device);
    catalog.label_new_disk(disk, random_uuid());
    return disk_spec(device.number(), calibration);
}

}  // namespace

AddedDisk add_disk(const Context& context, const AddDisk& request) {
    RunningArray array(context, find_array(context, request.array));
    const catalog::Catalog before = array.lock_catalog();
    const catalog::Catalog after = array.add_disk(label_disk(context, request, before));
    return {after.index().name, after.index().members.size()};
}

}  // namespace sbvs::ops
