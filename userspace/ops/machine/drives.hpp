// SPDX-License-Identifier: GPL-2.0
// Finds in sysfs the drives beneath a block device, and the buses that they hang on.
#pragma once

#include <sys/types.h>

#include <span>

#include "ops/machine/system_files.hpp"

namespace sbvs::ops {

enum class CommandSet { kNone, kAta, kScsi, kNvme };

// A whole device that is not made of other block devices.
struct Drive {
    SystemFiles::Path directory;  // in /sys/devices
    std::string path;             // in /dev
    std::string model;            // empty if it names none
    CommandSet commands = CommandSet::kNone;
    bool rotational = false;
    bool shared = false;  // it also holds something else than the device that was asked about
};

// Looks through partitions, device-mapper and md. Empty if sysfs does not know the device.
std::vector<Drive> drives_beneath(const SystemFiles& files, dev_t device);

// The hardware drives that have no partitions and are part of nothing else.
std::vector<Drive> bare_drives(const SystemFiles& files);

// Sorts `devices` into groups that can slow each other, and returns each group's indices.
std::vector<std::vector<std::size_t>> group_by_bus(const SystemFiles& files,
                                                   std::span<const dev_t> devices);

}  // namespace sbvs::ops
