// SPDX-License-Identifier: GPL-2.0
// Times an array's disks again.
#include <sys/sysmacros.h>

#include "ops/array/activate.hpp"
#include "ops/array/new_disk.hpp"
#include "ops/array/running_array.hpp"
#include "util/advice.hpp"
#include "util/text.hpp"

namespace sbvs::ops {
namespace {

std::vector<dev_t> members_of(const kernel::Array& array) {
    std::vector<dev_t> members;
    members.reserve(array.disks.size());
    for (const kernel::Disk& disk : array.disks) {
        if (disk.lost()) {
            throw Conflict("array {} lacks disk {}; mend that first, with {}", quote(array.name),
                           members.size(), operation("array replace"));
        }
        members.push_back(makedev(disk.spec.major, disk.spec.minor));
    }
    return members;
}

catalog::Index recalibrate(const Context& context, const kernel::Array& stopped) {
    catalog::BlockDevices devices;
    devices.reserve(stopped.disks.size());
    for (const kernel::Disk& disk : stopped.disks) {
        devices.push_back(context.host().open_disk(catalog::device_path(disk.name),
                                                   catalog::BlockDevice::Access::kExclusive));
    }
    catalog::DirectDisks disks(devices);
    catalog::Catalog catalog(disks, stopped.uuid);
    catalog::Index index = catalog.index();
    const auto calibrations = measure_disks(context, devices, catalog::Effort::kFull);
    for (std::size_t i = 0; i < calibrations.size(); ++i) {
        index.members.at(i).calibration = calibrations[i];
    }
    context.commit();
    catalog.commit(index);
    return index;
}

}  // namespace

// The module takes a disk's figures only when its array starts, and timing needs idle disks.
Recalibration calibrate_array(const Context& context, const ArrayName& name) {
    Recalibration result{.before = find_array(context, name)};
    const kernel::Array& array = result.before;
    catalog::Index index = RunningArray(context, array).read_catalog().index();
    const std::vector<dev_t> members = members_of(array);

    context.throw_if_cancelled();
    deactivate(context, array, false, "calibration needs the disks to itself");
    try {
        index = recalibrate(context, array);
    } catch (const Error&) {
        context.observer().committing();
        activate(context.uncancellable(), index, members);
        throw;
    }
    activate(context, index, members);

    for (const catalog::Member& member : index.members) {
        result.after.push_back(member.calibration);
    }
    return result;
}

}  // namespace sbvs::ops
