// SPDX-License-Identifier: GPL-2.0
// Takes another disk into a running array.
#include "ops/array.hpp"
#include "ops/array/calibrate.hpp"
#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "util/text.hpp"
#include "util/units.hpp"

namespace sbvs::ops {
namespace {

void check_room_for(const catalog::BlockDevice& device, const catalog::Index& index) {
    if (index.members.size() == SBVS_MAX_DISKS) {
        throw Full("array {} has {} disks, the most that it can", quote(index.name),
                   SBVS_MAX_DISKS);
    }
    if (const auto least = index.data_start() + catalog::kMinDiskSize / 2; device.size() < least) {
        throw BadInput("{} has only {}; this array needs a disk of at least {}", device.path(),
                       format_size(device.size()), format_size(least));
    }
}

}  // namespace

// Nothing is written until the disk has passed its checks.
AddedDisk add_disk(const Context& context, const AddDisk& request) {
    RunningArray array(context, find_array(context, request.array));
    catalog::BlockDevices devices;
    const catalog::BlockDevice& device = *devices.emplace_back(
        context.host().open_disk(request.disk, catalog::BlockDevice::Access::kExclusive));
    check_room_for(device, array.read_catalog().index());
    if (!request.force) {
        check_blank(device);
    }
    const catalog::Calibration calibration = measure_disks(context, devices).front();
    const kernel::DiskSpec spec = disk_spec(device.number(), calibration);

    array.with_lock([&](const catalog::Catalog& catalog) {
        context.commit();
        device.wipe_signatures();
        catalog::DirectDisks disk(device);
        catalog.label_new_disk(disk, random_uuid());
        devices.clear();  // so that the module can claim it
        array.add_disk(spec);
    });
    calibrate_with_newcomer(context, array.live().uuid);
    return {array.live().name, array.live().disks.size()};
}

}  // namespace sbvs::ops
