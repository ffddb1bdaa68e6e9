// SPDX-License-Identifier: GPL-2.0
#include <sys/sysmacros.h>

#include <algorithm>

#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"
#include "vsctl/term/progress.hpp"

namespace sbvs::vsctl {
namespace {

using catalog::BlockDevice;

catalog::Index recalibrate(const kernel::Array& stopped) {
    std::vector<BlockDevice> devices;
    devices.reserve(stopped.disks.size());
    for (const kernel::Disk& disk : stopped.disks) {
        devices.emplace_back(catalog::device_path(disk.name), BlockDevice::Access::kExclusive);
    }
    catalog::DirectDisks disks(devices);
    catalog::Catalog catalog(disks, stopped.uuid);
    catalog::Index index = catalog.index();
    const auto calibrations = measure_disks(devices, catalog::Effort::kFull);
    for (std::size_t i = 0; i < calibrations.size(); ++i) {
        index.members.at(i).calibration = calibrations[i];
    }
    catalog.commit(index);
    return index;
}

void print_change(const kernel::Array& before, const catalog::Index& after) {
    Table table(
        {"DEVICE", ">ACCESS", ">WAS", ">RATE", ">WAS", ">BEST RATE", ">SWEEP", ">ROTATION"});
    for (std::size_t i = 0; i < before.disks.size(); ++i) {
        const kernel::Disk& old = before.disks[i];
        const catalog::Calibration& now = after.members[i].calibration;
        table.add({catalog::device_path(old.name), format_span(now.access),
                   format_span(old.spec.access), format_size(now.bytes_per_second) + "/s",
                   format_size(old.spec.bytes_per_second) + "/s",
                   format_size(std::ranges::max(now.zone_rates)) + "/s", format_span(now.sweep),
                   now.rotation.count() > 0 ? format_span(now.rotation) : "-"});
    }
    table.print();
}

// The module takes a disk's figures only when its array starts, and timing needs idle disks.
void calibrate(const Arguments& arguments) {
    kernel::Control control;
    const kernel::Array array = chosen_array(control, arguments);
    catalog::Index index = RunningArray(control, array).read_catalog().index();
    std::vector<dev_t> members;
    members.reserve(array.disks.size());
    for (const kernel::Disk& disk : array.disks) {
        if (disk.lost()) {
            throw Conflict("array {} lacks disk {}; mend that first, with 'vsctl array replace'",
                           quote(array.name), members.size());
        }
        members.push_back(makedev(disk.spec.major, disk.spec.minor));
    }

    on_interruption_say("vsctl: interrupted; run 'vsctl array start' to start the array again\n");
    stop_array(control, array, false, "calibration needs the disks to itself");
    try {
        index = recalibrate(array);
    } catch (const Error&) {
        start_array(control, index, members);
        throw;
    }
    start_array(control, index, members);
    print_change(array, index);
}

}  // namespace

std::vector<catalog::Calibration> measure_disks(const std::vector<BlockDevice>& devices,
                                                catalog::Effort effort) {
    Progress progress;
    std::vector<catalog::Calibration> calibrations;
    for (const BlockDevice& device : devices) {
        progress.show("Timing the disks", calibrations.size(), devices.size());
        calibrations.push_back(device.measure(effort));
    }
    return calibrations;
}

Command array_calibrate_command() {
    return {.name = "calibrate",
            .help = "Time an idle array's disks again, for admission",
            .options = {array_option()},
            .run = calibrate,
            .footer =
                "It only reads, and then stores the figures in the catalog. The array is "
                "stopped meanwhile, for up to 45 s a disk."};
}

}  // namespace sbvs::vsctl
