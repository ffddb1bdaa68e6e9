// SPDX-License-Identifier: GPL-2.0
#pragma once

#include "catalog/disk/block_device.hpp"
#include "catalog/index/index.hpp"
#include "kernel/control.hpp"
#include "vsctl/cli/command.hpp"
#include "vsctl/commands/array_search.hpp"

namespace sbvs::vsctl {

Command array_create_command();
Command array_start_command();
Command array_status_command();
Command array_calibrate_command();
Command array_add_command();
Command array_reorganize_command();
Command array_replace_command();
Command array_check_command();

// Throws if the disk holds anything that a user may want.
void check_blank(const catalog::BlockDevice& device);

kernel::DiskSpec disk_spec(dev_t device, const catalog::Calibration& calibration);

// Hands the members, given in order and with 0 for a missing one, to the module, publishes the
// titles and restores the settings. Returns the array's size in words.
std::string start_array(kernel::Control& control, const catalog::Index& index,
                        const std::vector<dev_t>& members);

// Works out the members first, and says what it did. `force` allows more than one to be absent.
void start_found(kernel::Control& control, const catalog::Index& index, const FoundArray& found,
                 bool force);

// One at a time, with progress.
std::vector<catalog::Calibration> measure_disks(const std::vector<catalog::BlockDevice>& devices,
                                                catalog::Effort effort = catalog::Effort::kShort);

// `advice` follows the refusal if the array is in use.
void stop_array(kernel::Control& control, const kernel::Array& array, bool force,
                std::string_view advice);
void stop_all_arrays(bool force);

}  // namespace sbvs::vsctl
