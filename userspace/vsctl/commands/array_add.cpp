// SPDX-License-Identifier: GPL-2.0
#include "catalog/disk/signature.hpp"
#include "util/text.hpp"
#include "util/units.hpp"
#include "vsctl/commands/array.hpp"
#include "vsctl/commands/running_array.hpp"
#include "vsctl/term/interruption.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

using catalog::BlockDevice;

// Nothing is written until the disk has passed.
kernel::DiskSpec prepare(const std::string& path, const catalog::Catalog& catalog, bool force) {
    const catalog::Index& index = catalog.index();
    if (index.members.size() == SBVS_MAX_DISKS) {
        throw BadInput("array {} has {} disks, the most that it can", quote(index.name),
                       SBVS_MAX_DISKS);
    }
    std::vector<BlockDevice> devices;
    const BlockDevice& device = devices.emplace_back(path, BlockDevice::Access::kExclusive);
    if (const auto least = index.data_start() + catalog::kMinDiskSize / 2; device.size() < least) {
        throw BadInput("{} has only {}; this array needs a disk of at least {}", device.path(),
                       format_size(device.size()), format_size(least));
    }
    if (!force) {
        check_blank(device);
    }
    const catalog::Calibration calibration = measure_disks(devices).front();

    ignore_interruptions();
    catalog::wipe_signatures(device);
    catalog::DirectDisks disk(devices);
    catalog.label_new_disk(disk, random_uuid());
    return disk_spec(device.number(), calibration);
}

void add(const Arguments& arguments) {
    kernel::Control control;
    RunningArray array(control, chosen_array(control, arguments));
    const catalog::Catalog before = array.lock_catalog();
    const catalog::Catalog after =
        array.add_disk(prepare(arguments.text("DEV"), before, arguments.has("--force")));
    say(fmt::format("Added {} to array {}, which has {}", arguments.text("DEV"),
                    quote(after.index().name), count_of(after.index().members.size(), "disk")));
}

}  // namespace

Command array_add_command() {
    return {.name = "add",
            .help = "Take another disk into a running array",
            .options = {{"DEV", "", "A block device", Count::kOne},
                        array_option(),
                        {"--force", "", "Destroy a file system, partition table or stopped array"}},
            .run = add,
            .footer = "New titles use it at once; 'vsctl array reorganize' spreads the others."};
}

}  // namespace sbvs::vsctl
